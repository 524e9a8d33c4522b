package dfa

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// checkPlainLines holds scanPlainLines to parseLine, and returns how many lines it took.
func checkPlainLines(t *testing.T, text string) int {
	t.Helper()
	var used, wantUsed [256]bool
	lines, rest := scanPlainLines(nil, text, &used)
	for _, fast := range lines {
		var raw string
		raw, text, _ = strings.Cut(text, "\n")
		plain, err := parseLine(raw)
		if err != nil || plain != fast {
			t.Fatalf("%q: the fast path gives %v, the plain one %v, %v", raw, fast, plain, err)
		}
		wantUsed[plain.symbol] = wantUsed[plain.symbol] || plain.kind == arcLine
	}
	if rest != text || used != wantUsed {
		t.Fatalf("the fast path leaves %q for %q, or marks other symbols", rest, text)
	}
	return len(lines)
}

// anyLength draws a state's number, short ones as often as long ones.
func anyLength(r *rand.Rand) State { return State(r.Int32() >> r.IntN(32)) }

func TestPlainLinesAgreeWithParseLine(t *testing.T) {
	r, taken := rand.New(rand.NewPCG(1, 0)), 0
	for range 20_000 {
		var text []byte
		for range 6 {
			if r.IntN(4) == 0 {
				text = fmt.Appendf(text, "%0*d\n", r.IntN(10), anyLength(r))
			} else {
				text = fmt.Appendf(text, "%d%c%d\t%d\n", anyLength(r), " \t"[r.IntN(2)], anyLength(r), r.IntN(259))
			}
		}
		text[r.IntN(len(text))] = byte(r.Uint32())
		text[r.IntN(len(text))] = " \t\n/:0"[r.IntN(6)]
		taken += checkPlainLines(t, string(text))
	}
	if taken < 10_000 {
		t.Errorf("the fast path took only %d lines", taken)
	}
}

func TestPutStateAgreesWithStrconv(t *testing.T) {
	r, states := rand.New(rand.NewPCG(1, 0)), []State{1e8, math.MaxInt32}
	for s := range State(10_000) {
		states = append(states, s, s*10_000, s*10_001, anyLength(r))
	}
	for _, s := range states {
		var room [16]byte
		if size := putState(&room, s); string(room[:size]) != strconv.Itoa(int(s)) {
			t.Fatalf("%d is written as %q", s, room[:size])
		}
	}
}

func TestWriteFSTAgreesWithPrintf(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for range 30 {
		var used [256]bool
		for range 1 << r.IntN(11) {
			used[r.IntN(256)] = true
		}
		d, err := newAcceptor(1+r.IntN(200), &used)
		if err != nil {
			t.Fatal(err)
		}
		for i := range d.Next {
			d.Next[i] = max(Dead, State(r.IntN(2*d.Len())-d.Len()))
		}
		var want strings.Builder
		for s := range State(d.Len()) {
			for b := range 256 {
				if target := d.Step(s, byte(b)); target != Dead {
					fmt.Fprintf(&want, "%d\t%d\t%d\n", s, target, b+1)
				}
			}
			if s == d.Start || r.IntN(2) == 0 {
				d.Accept[s] = accepted
				fmt.Fprintln(&want, s)
			}
		}
		if got := textOf(t, d); got != want.String() {
			t.Fatalf("%d states of %d classes are written wrongly", d.Len(), d.Width)
		}
		if c, err := Compare(t.Context(), d, mustParse(t, want.String())); err != nil || !c.Equal() {
			t.Fatalf("reading changed the language: %q, %v", c, err)
		}
	}
}
