// Package grep finds the lines of traffic that hold a pattern.
//
// A rule asks whether a buffer matches; grep wants every match, once, with the lines around it.
// So a line is held back until it is whole, however the bytes were cut, and a [Side] remembers
// the matches that a stream has shown, so that a body within the stream does not show them again.
//
// Goroutines may share a Pattern. Each has its own Searcher.
package grep

import (
	"bytes"
	"context"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/regex"
)

// Options says how a pattern selects lines.
type Options struct {
	Caseless bool
	Invert   bool // select the lines that hold no part of a match
	Prompt   bool // do not wait for the rest of a line after its sender has paused
}

// A Pattern is a compiled expression.
type Pattern struct {
	Options
	db       *matcher.Database
	alphabet regex.ByteSet // no other byte is in a match, or in what it looks around at
}

// Compile compiles a PCRE expression, in which ^ and $ match at each line.
func Compile(ctx context.Context, expr string, options Options) (*Pattern, error) {
	flags, syntax := matcher.Multiline, regex.Multiline
	if options.Caseless {
		flags, syntax = flags|matcher.Caseless, syntax|regex.Caseless
	}
	if expr == "" {
		expr = "^" // the same lines, without a match at every byte
	}
	db, err := matcher.CompileContext(ctx, []matcher.Pattern{{Expr: expr, Flags: flags}}, matcher.Options{})
	if err != nil {
		return nil, err
	}
	tree, err := regex.Parse(expr, syntax)
	if err != nil {
		return nil, err
	}
	return &Pattern{options, db, pcre.ExtentOf(tree).Alphabet}, nil
}

// canJoin reports whether a match may run from one byte on to the next.
func (p *Pattern) canJoin(a, b byte) bool { return p.alphabet.Has(a) && p.alphabet.Has(b) }

// A Span is the bytes from Start up to End.
type Span struct{ Start, End int }

// A Hit is a selected line, or the lines that one match runs through. It is valid during the call that receives it.
type Hit struct {
	traffic.Origin // of the first match's last byte
	Direction      traffic.Direction
	InBody         bool
	Lines          []byte
	Matches        []Span // in Lines; none under Invert
}

// A Searcher serves all the flows of one goroutine.
type Searcher struct {
	pattern   *Pattern
	scanner   *matcher.Scanner
	report    func(*Hit)
	undecided *uint64

	// Scratch, kept so that nothing is allocated.
	hit      Hit
	found    []Span
	joined   []byte
	datagram text
	spare    []text // empty ones, for their memory
}

// NewSearcher returns a searcher that passes its hits to report, and counts in undecided the
// searches that the backtracker gives up.
func (p *Pattern) NewSearcher(report func(*Hit), undecided *uint64) *Searcher {
	return &Searcher{pattern: p, scanner: p.db.NewScanner(), report: report, undecided: undecided}
}

// Datagram searches bytes that stand alone.
func (s *Searcher) Datagram(dir traffic.Direction, data []byte, from traffic.Origin) {
	if len(data) == 0 {
		return
	}
	s.datagram = text{direction: dir, marks: append(s.datagram.marks[:0], traffic.Mark{Origin: from})}
	s.decide(&s.datagram, data, len(data))
}

// find returns the matches in data that start at from or later.
func (s *Searcher) find(data []byte, from int) []Span {
	s.found = s.found[:0]
	err := s.scanner.FindAll(data, func(m matcher.Match) bool {
		afterLastLine := m.Start == len(data) && (m.Start == 0 || data[m.Start-1] == '\n')
		if m.Start >= from && !afterLastLine {
			s.found = append(s.found, Span{m.Start, m.End})
		}
		return true
	})
	if err != nil {
		*s.undecided++
	}
	return s.found
}

// last returns the offset of a match's last byte, or the place of an empty one.
func (m Span) last() int { return max(m.Start, m.End-1) }

// lineStart and lineEnd bound the line that holds the byte at an offset, with its line feed.
func lineStart(data []byte, at int) int {
	// LastIndexByte takes a byte at a time, so IndexByte passes over the blocks of a long line.
	const block = 64
	for at > block && bytes.IndexByte(data[at-block:at], '\n') < 0 {
		at -= block
	}
	return bytes.LastIndexByte(data[:at], '\n') + 1
}

func lineEnd(data []byte, at int) int {
	if i := bytes.IndexByte(data[at:], '\n'); i >= 0 {
		return at + i + 1
	}
	return len(data)
}
