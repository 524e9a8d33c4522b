package inspect

import (
	"context"

	"github.com/dpimatch/dpimatch/internal/rule/grep"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
)

// A Search is a pattern that an engine looks for in place of its rules, as grep would: in streams,
// datagrams and decoded bodies, line by line. Any number of engines may share one.
//
// Each line that holds a match is an [Alert] without a Rule; a match of several lines joins them.
// Its Payload is the lines, and its Matches are all those in them. Its Match is the whole of the
// lines, in the buffer "file_data" if they come from a decoded body and else in "pkt_data".
type Search struct{ pattern *grep.Pattern }

// SearchOptions adjusts NewSearch.
type SearchOptions struct {
	Caseless bool
	Invert   bool // select the lines without a match
	Prompt   bool // do not wait for the rest of a line after its sender has paused, as suits a live link
}

// NewSearch compiles a PCRE expression, in which ^ and $ match at each line.
func NewSearch(ctx context.Context, expr string, options SearchOptions) (*Search, error) {
	pattern, err := grep.Compile(ctx, expr, grep.Options(options))
	if err != nil {
		return nil, err
	}
	return &Search{pattern}, nil
}

func (s *Search) compiled() *grep.Pattern {
	if s == nil {
		return nil
	}
	return s.pattern
}

// deliverLines receives the hits of a search, in order.
func (e *Engine) deliverLines(hit *worker.Hit) {
	if e.err != nil {
		return
	}
	from := e.sourceOf(hit.Number)
	alert := &Alert{
		Time: e.clock.timeline.captured(hit.Number, hit.Time).UTC(), File: from.name, Packet: hit.Number - from.before,
		Src: hit.Src, Dst: hit.Dst, Protocol: uint8(hit.Proto), ToServer: hit.Direction == traffic.ToServer,
		Payload: hit.Data, Match: &Match{Buffer: hit.Buffer, Data: hit.Data, End: len(hit.Data)},
	}
	if hit.App != traffic.AppUnknown {
		alert.App = hit.App.String()
	}
	for _, p := range hit.Places {
		alert.Matches = append(alert.Matches, Match{Buffer: hit.Buffer, Data: hit.Data, Start: p.Start, End: p.End})
	}
	e.tally.alerts++
	e.err = e.onAlert(alert)
}
