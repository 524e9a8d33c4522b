package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/dpimatch/dpimatch/inspect"
)

const (
	contextBytes    = 128  // shown before and after a match
	maxExcerptBytes = 1024 // so a longer match is cut
	maxExcerpts     = 8
	hexColumns      = 16 // an excerpt begins at the start of a line of the hex dump
)

// A detail is what the page shows when an alert is opened.
type detail struct {
	Packet      uint64    `json:"packet"`
	Protocol    string    `json:"protocol"`
	App         string    `json:"app,omitempty"`
	ToServer    bool      `json:"toServer,omitempty"`
	Fields      string    `json:"fields,omitempty"` // the alert's Details, which the page shows whatever they hold
	Excerpts    []excerpt `json:"excerpts,omitempty"`
	MoreMatches int       `json:"moreMatches,omitempty"` // those past maxExcerpts
}

// An excerpt is the part of a buffer around some matches.
type excerpt struct {
	Buffer string   `json:"buffer"`
	Size   int      `json:"size"`   // of the whole buffer
	Offset int      `json:"offset"` // of Bytes in the buffer
	Bytes  []byte   `json:"bytes"`
	Marks  [][2]int `json:"marks,omitempty"` // the start and end of each match, in Bytes
}

func detailOf(a *inspect.Alert) []byte {
	d := detail{Packet: a.Packet, Protocol: a.ProtocolName(), App: a.App, ToServer: a.ToServer, Fields: string(a.Details)}
	d.Excerpts = excerptsOf(matchesOf(a))
	if len(d.Excerpts) == 0 && len(a.Payload) > 0 {
		d.Excerpts = []excerpt{{Buffer: "payload", Size: len(a.Payload), Bytes: a.Payload[:min(len(a.Payload), 2*contextBytes)]}}
	}
	if len(d.Excerpts) > maxExcerpts {
		for _, e := range d.Excerpts[maxExcerpts:] {
			d.MoreMatches += len(e.Marks)
		}
		d.Excerpts = d.Excerpts[:maxExcerpts]
	}
	encoded, _ := json.Marshal(d) // numbers, strings and bytes cannot fail
	return encoded
}

// matchesOf returns a copy of the alert's matches, each within its buffer.
func matchesOf(a *inspect.Alert) []inspect.Match {
	matches := slices.Clone(a.Matches)
	if len(matches) == 0 && a.Match != nil {
		matches = []inspect.Match{*a.Match}
	}
	for i := range matches {
		m := &matches[i]
		m.End = max(0, min(m.End, len(m.Data)))
		m.Start = max(0, min(m.Start, m.End))
	}
	return slices.DeleteFunc(matches, func(m inspect.Match) bool { return len(m.Data) == 0 })
}

// excerptsOf takes the buffers in the order in which the rule first tested them.
func excerptsOf(matches []inspect.Match) (all []excerpt) {
	for len(matches) > 0 {
		var inBuffer, others []inspect.Match
		for _, m := range matches {
			if m.Buffer == matches[0].Buffer && bytes.Equal(m.Data, matches[0].Data) {
				inBuffer = append(inBuffer, m)
			} else {
				others = append(others, m)
			}
		}
		all, matches = append(all, excerptsOfBuffer(inBuffer)...), others
	}
	return all
}

// excerptsOfBuffer lets matches whose contexts touch share an excerpt, as far as it has room.
func excerptsOfBuffer(matches []inspect.Match) (all []excerpt) {
	slices.SortStableFunc(matches, func(a, b inspect.Match) int { return cmp.Compare(a.Start, b.Start) })
	shownTo := 0
	for _, m := range matches {
		from := max(0, m.Start-contextBytes) / hexColumns * hexColumns
		if len(all) == 0 || from > shownTo || m.End > all[len(all)-1].Offset+maxExcerptBytes {
			all, shownTo = append(all, excerpt{Buffer: m.Buffer, Size: len(m.Data), Offset: from}), from
		}
		e := &all[len(all)-1]
		shownTo = min(max(shownTo, m.End+contextBytes), e.Offset+maxExcerptBytes, len(m.Data))
		e.Bytes = m.Data[e.Offset:shownTo]
		e.Marks = append(e.Marks, [2]int{m.Start - e.Offset, min(m.End, shownTo) - e.Offset})
	}
	return all
}
