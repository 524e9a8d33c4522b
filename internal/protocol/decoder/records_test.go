package decoder

import (
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// digits reads records such as "#5abc", whose digit is their size. In "#+5ab" it comes later.
type digits struct {
	Records
	got []string
}

func (*digits) Measure(_ traffic.Direction, start []byte) (int, bool) {
	last := start[len(start)-1]
	switch {
	case start[0] == '#' && last == '+':
		return len(start) + 1, false
	case start[0] == '#' && '2' <= last && last <= '9':
		return int(last - '0'), true
	}
	return 0, true
}

func (d *digits) Record(_ traffic.Direction, record []byte, _ int) {
	d.got = append(d.got, string(record))
}

func TestRecords(t *testing.T) {
	for _, c := range []struct {
		name, stream string // each '_' is a missing byte
		seeks        bool
		want         string
		counts       Counts
	}{
		{name: "whole", stream: "#4ab#2#+5cd", want: "#4ab #2 #+5cd"},
		{name: "long", stream: "#9abcdefg#3h", want: "#9abcd #3h", counts: Counts{MessageLimit: 1}},
		{name: "unfinished", stream: "#3a#6b", want: "#3a #6b"},
		{name: "gap within", stream: "#6a_#2#3b", want: "#6a #3b", counts: Counts{Gap: 1}},
		{name: "gap past the limit", stream: "#9abcd__g#3h", want: "#9abcd #3h", counts: Counts{MessageLimit: 1}},
		{name: "gap across", stream: "#4a___c#3d", want: "#4a", counts: Counts{Gap: 1}},
		{name: "gap across, seeking", stream: "#4a___c#3d", seeks: true, want: "#4a #3d", counts: Counts{Gap: 1}},
		{name: "noise", stream: "#3axyz#3b", want: "#3a", counts: Counts{Malformed: 1}},
		{name: "noise, seeking", stream: "#3ax#+z#3b", seeks: true, want: "#3a #3b", counts: Counts{Malformed: 1}},
	} {
		for size := 1; size <= len(c.stream); size++ {
			var d digits
			env := NewEnv(nil)
			d.Open(env, &Framing{HeaderSize: 2, Limit: 6, Seeks: c.seeks}, &d)
			before, after, _ := strings.Cut(c.stream, "_")
			after = strings.TrimLeft(after, "_")
			for segment := range slices.Chunk([]byte(before), size) {
				d.Stream(traffic.ToServer, segment)
			}
			if missing := strings.Count(c.stream, "_"); missing > 0 {
				d.Gap(traffic.ToServer, missing)
			}
			for segment := range slices.Chunk([]byte(after), size) {
				d.Stream(traffic.ToServer, segment)
			}
			d.Close(traffic.ToServer)
			if got := strings.Join(d.got, " "); got != c.want || env.Counts != c.counts || env.Held != 0 {
				t.Errorf("%s, in segments of %d: got %q, counts %v, %d bytes held", c.name, size, got, env.Counts, env.Held)
			}
		}
	}
}

func TestCutDatagram(t *testing.T) {
	var d digits
	env, framing := NewEnv(nil), Framing{HeaderSize: 2, Limit: 6}
	framing.Cut(env, &d, traffic.ToServer, []byte("#3a#+4b#6c"))
	framing.Cut(env, &d, traffic.ToServer, []byte("#2#+"))
	if got := strings.Join(d.got, " "); got != "#3a #+4b #6c #2" || env.Counts != (Counts{Malformed: 1}) {
		t.Errorf("got %q, counts %v", got, env.Counts)
	}
}
