package protocol

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A step is some bytes, a gap or a datagram in one direction.
type step struct {
	dir      traffic.Direction
	data     string
	gap      int
	datagram bool
}

func client(data ...string) step { return step{dir: traffic.ToServer, data: strings.Join(data, "")} }
func server(data ...string) step { return step{dir: traffic.ToClient, data: strings.Join(data, "")} }

func gap(dir traffic.Direction, n int) step { return step{dir: dir, gap: n} }

func datagram(s step) step {
	s.datagram = true
	return s
}

// record is a copy of all that a message had.
type record struct {
	app         traffic.App
	dir         traffic.Direction
	section     traffic.Section
	transaction uint32
	offset      int64
	overlap     int
	last        bool
	fresh       traffic.BufferSet
	values      map[traffic.Buffer][]string
	numbers     map[traffic.Number][]int64
}

var everything = traffic.Everything()

var allButFrames = func() traffic.Needs {
	needs := traffic.Needs{Numbers: everything.Numbers}
	for b := range everything.Buffers.All() {
		if !strings.HasPrefix(b.String(), traffic.FramePrefix) {
			needs.Buffers.Add(b)
		}
	}
	return needs
}()

func copyMessage(m *traffic.Message) record {
	r := record{
		m.App, m.Direction, m.Section, m.Transaction, m.Offset, m.Overlap, m.Last, m.Fresh,
		map[traffic.Buffer][]string{}, map[traffic.Number][]int64{},
	}
	// All values are computed before any is copied, which shows if one overwrites another.
	values := map[traffic.Buffer][][]byte{}
	for b := range everything.Buffers.All() {
		for value, ok := m.Buffer(b); ok; value, ok = m.Value(b, len(values[b])) {
			values[b] = append(values[b], value)
		}
		m.Field(b, "via")
	}
	for b, list := range values {
		for _, value := range list {
			r.values[b] = append(r.values[b], string(value))
		}
	}
	for f := range everything.Numbers.All() {
		if values := m.Numbers(f); len(values) > 0 {
			r.numbers[f] = slices.Clone(values)
		}
	}
	return r
}

// outcome is all that came of a flow.
type outcome struct {
	records  []record
	frames   []record // apart, since a decoder.Tap emits those of a whole call at once
	app      traffic.App
	reversed bool
	counts   Counts
}

// fresh returns the values of b in the messages that brought it.
func (o outcome) fresh(b traffic.Buffer) []string {
	var values []string
	for _, r := range slices.Concat(o.records, o.frames) {
		if r.fresh.Has(b) {
			values = append(values, r.values[b]...)
		}
	}
	return values
}

func (o outcome) number(f traffic.Number) []int64 {
	var values []int64
	for _, r := range o.records {
		if r.section != traffic.Body {
			values = append(values, r.numbers[f]...)
		}
	}
	return values
}

// A conversation is a flow and what must come of it.
type conversation struct {
	name  string
	port  uint16 // the server's; an unknown one by default
	steps []step

	app      traffic.App
	reversed bool
	buffers  buffers
	numbers  numbers
	counts   Counts
}

type (
	buffers map[traffic.Buffer][]string
	numbers map[traffic.Number][]int64
)

func whole(n int) int { return n }

// play feeds the steps in segments whose sizes cut picks, given the bytes that remain.
func play(t interface{ Fatalf(string, ...any) }, s Session, steps []step, cut func(int) int) outcome {
	var o outcome
	p := NewParser(traffic.Everything(), func(m *traffic.Message) {
		if m.IsFrame && !m.Fresh.Has(traffic.Event) {
			o.frames = append(o.frames, copyMessage(m))
		} else {
			o.records = append(o.records, copyMessage(m))
		}
	})
	for _, st := range steps {
		p.Gap(&s, st.dir, st.gap)
		if st.datagram {
			p.Datagram(&s, st.dir, []byte(st.data))
			continue
		}
		for rest := st.data; rest != ""; {
			segment := slices.Clip([]byte(rest[:cut(len(rest))]))
			p.Stream(&s, st.dir, segment)
			rest = rest[len(segment):]
			clear(segment) // the parser must not have kept it
		}
	}
	p.Close(&s, traffic.ToServer)
	p.Close(&s, traffic.ToClient)
	if s.Held() != 0 || p.env.Held != 0 {
		t.Fatalf("after closing, the session holds %d bytes and the parser %d", s.Held(), p.env.Held)
	}
	slices.SortStableFunc(o.frames, func(a, b record) int { return slices.Compare(a.fresh[:], b.fresh[:]) })
	o.app, o.reversed, o.counts = s.App(), s.Reversed(), p.Uninspected()
	return o
}

func (c conversation) session() Session { return NewSession(40000, max(c.port, 1)) }

func check(t *testing.T, conversations []conversation) {
	for _, c := range conversations {
		t.Run(c.name, func(t *testing.T) {
			o := play(t, c.session(), c.steps, whole)
			if o.app != c.app || o.reversed != c.reversed {
				t.Errorf("got %v, reversed %v; want %v, reversed %v", o.app, o.reversed, c.app, c.reversed)
			}
			for b, want := range c.buffers {
				if got := o.fresh(b); !slices.Equal(got, want) {
					t.Errorf("%v:\n got %.300q\nwant %.300q", b, got, want)
				}
			}
			for f, want := range c.numbers {
				if got := o.number(f); !slices.Equal(got, want) {
					t.Errorf("number %d: got %v, want %v", f, got, want)
				}
			}
			for _, event := range o.fresh(traffic.Event) {
				if !HasEvent(event) {
					t.Errorf("rules cannot name the event %s", event)
				}
			}
			if o.counts != c.counts {
				t.Errorf("not inspected: got %v, want %v", o.counts, c.counts)
			}
		})
	}
}

func be16(n int) string { return string(binary.BigEndian.AppendUint16(nil, uint16(n))) }
func be24(n int) string { return be32(n)[1:] }
func be32(n int) string { return string(binary.BigEndian.AppendUint32(nil, uint32(n))) }
func le16(n int) string { return string(binary.LittleEndian.AppendUint16(nil, uint16(n))) }
func le32(n int) string { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }

func zeros(n int) string { return strings.Repeat("\x00", n) }

// sized puts the length of content before it, in the given form.
func sized(length func(int) string, content ...string) string {
	joined := strings.Join(content, "")
	return length(len(joined)) + joined
}

func u8(n int) string { return string([]byte{byte(n)}) }

// numbered returns n bytes in which no stretch repeats.
func numbered(n int) string {
	var text strings.Builder
	for i := 0; text.Len() < n; i++ {
		fmt.Fprintf(&text, "%d,", i)
	}
	return text.String()[:n]
}
