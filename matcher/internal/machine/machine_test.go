package machine

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/position"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/subset"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func thompson(expr string) *nfa.NFA { return must(nfa.Compile(must(regex.Parse(expr, 0)))) }

func glushkov(expr string) *position.Automaton { return must(position.New(thompson(expr), false)) }

func tableOf(t *testing.T, expr string, algorithm minimize.Algorithm, idleness *Idleness) *Table {
	t.Helper()
	d := must(subset.Determinize(t.Context(), thompson(expr), subset.Options{}))
	d = must(minimize.Minimize(t.Context(), d, minimize.Options{Algorithm: algorithm})).DFA
	if d.Len() == 0 {
		return nil
	}
	return NewTable(d, []Report{MatchOf(0)}, idleness)
}

// machinesOf returns each kind of machine for a pattern.
func machinesOf(t *testing.T, expr string) map[string]Machine {
	t.Helper()
	all := map[string]Machine{
		"raw table": tableOf(t, expr, minimize.None, nil),
		"bit NFA":   NewBitNFA(glushkov(expr), MatchOf(0)),
		"PikeVM":    NewPikeVM(glushkov(expr), MatchOf(0)),
	}
	if table := tableOf(t, expr, minimize.Auto, nil); table != nil {
		all["minimal table"] = table
	}
	return all
}

func newWork() *Work { return &Work{Queue: NewQueue([]bool{false})} }

// plainMatches is the plain twin of all machines: the backtracker shares no code with them.
func plainMatches(expr string, data []byte, starts bool) (matches []Match) {
	program := backtrack.Compile(must(regex.Parse(expr, 0)))
	for _, span := range must(new(backtrack.Machine).Ends(program, data, backtrack.Whole)) {
		if !starts {
			span.Start = NoStart
		}
		matches = append(matches, Match{0, span.Start, span.End})
	}
	return matches
}

// runInPieces shows m the data as a stream does, a piece of up to most bytes at a time.
func runInPieces(m Machine, w *Work, data []byte, most int, random *rand.Rand) []Match {
	w.Reset()
	var c Cursor
	m.Start(&c, w)
	status := Awake
	for status != Finished && c.At < len(data) {
		w.Base, w.Data = c.At, data[c.At:min(len(data), c.At+1+random.IntN(most))]
		status = m.Run(&c, math.MaxInt, w)
	}
	if status != Finished {
		m.Finish(&c, w)
	}
	w.Order()
	return w.Matches
}

func checkMachine(t *testing.T, name, expr string, m Machine, w *Work, data []byte, random *rand.Rand) {
	t.Helper()
	_, starts := m.(*PikeVM)
	want := plainMatches(expr, data, starts)
	for _, most := range []int{3, 1 + 2*len(data)} {
		if got := runInPieces(m, w, data, most, random); !slices.Equal(got, want) {
			t.Fatalf("%s of %s on %.200q: %d matches %.20v, want %d %.20v", name, expr, data, len(got), got, len(want), want)
		}
	}
}

func reloaded(t *testing.T, m Machine) (loaded Machine) {
	t.Helper()
	writer := codec.NewWriter(nil)
	Code(writer, &m, Counts{Patterns: 1})
	reader := codec.NewReader(writer.Data())
	Code(reader, &loaded, Counts{Patterns: 1})
	if err := cmp.Or(writer.Err(), reader.Err()); err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestMachinesAgreeWithTheBacktracker(t *testing.T) {
	g, w := regexgen.New(1, regexgen.Regular), newWork() // one lazy DFA serves all patterns
	for range 300 {
		expr := g.Pattern()
		all := machinesOf(t, expr)
		for _, name := range slices.Sorted(maps.Keys(all)) {
			checkMachine(t, name, expr, all[name], w, g.Subject(8), g.Rand)
			checkMachine(t, name, expr, all[name], w, g.Subject(60), g.Rand)
			checkMachine(t, "reloaded "+name, expr, reloaded(t, all[name]), w, g.Subject(20), g.Rand)
		}
	}
}

func phrase(random *rand.Rand, count int, words ...string) (text []byte) {
	for range count {
		text = append(text, words[random.IntN(len(words))]...)
	}
	return text
}

func TestPositionsInSeveralWords(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for _, expr := range []string{`x[ab]{60,140}y`, `x(?:a|b+|ab){50}y`, `x(?:[ab]{70})+y`, `x(?:a?b?){70}y`} {
		var data []byte
		for _, length := range []int{49, 59, 62, 63, 64, 65, 70, 128, 140, 141} {
			data = append(append(append(data, 'x'), phrase(random, length, "a", "b")...), 'y')
		}
		if len(plainMatches(expr, data, false)) == 0 {
			t.Fatalf("%s does not match", expr)
		}
		checkMachine(t, "bit NFA", expr, NewBitNFA(glushkov(expr), MatchOf(0)), newWork(), data, random)
		checkMachine(t, "PikeVM", expr, NewPikeVM(glushkov(expr), MatchOf(0)), newWork(), data, random)
	}
}

func TestTableSkipsNothingThatMatters(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for _, expr := range []string{`qx.*zq7`, `qx[^\n]*(?:z|q7x)$`, `(?s)q.*x7\b`, `zzq`} {
		table := tableOf(t, expr, minimize.Auto, nil)
		if len(table.exits) == 0 {
			t.Fatalf("the table of %s has no state to skip through", expr)
		}
		for range 100 {
			data := phrase(random, 30, "qx", "z", "q7", "q", "x", "x7", "\n", strings.Repeat("-", random.IntN(70)))
			checkMachine(t, "table", expr, table, newWork(), data, random)
		}
	}
}

func TestLazyDFAFillsAndIsEmptied(t *testing.T) {
	const expr = `a[ab]{20}c` // its DFA has two million states
	random, m, w := rand.New(rand.NewPCG(4, 0)), NewBitNFA(glushkov(expr), MatchOf(0)), newWork()
	filled, emptied := false, false
	for round := 0; round < 100 && !emptied; round++ {
		data := phrase(random, 1<<15, strings.Split(strings.Repeat("ab", 30)+"c", "")...)
		checkMachine(t, "bit NFA", expr, m, w, data, random)
		emptied = filled && w.lazyDFA.uncached < len(data)
		filled = filled || w.lazyDFA.uncached > len(data)
		if size := 4*len(w.lazyDFA.rows) + 8*len(w.lazyDFA.sets); size > bytesPerMachine {
			t.Fatalf("the lazy DFA has grown to %d bytes", size)
		}
	}
	if !emptied {
		t.Errorf("the lazy DFA was never emptied; filled: %t", filled)
	}
}

func TestMachinesGoIdleAfterTheLiteral(t *testing.T) {
	const expr, data, literalEnd = `ab\d+;`, "--ab12;--ab3;", 4
	all := machinesOf(t, expr)
	all["minimal table"] = tableOf(t, expr, minimize.Auto, &Idleness{})
	all["raw table"] = tableOf(t, expr, minimize.None, &Idleness{NonStarters: regex.SetOf('-')})
	for name, m := range all {
		w, c := newWork(), Cursor{}
		w.Reset()
		w.Data = []byte(data)
		m.Start(&c, w)
		status := m.Run(&c, literalEnd, w)
		if status != Idle || c.At != len("--ab12;-") || len(w.Matches) != 1 || w.Matches[0].End != len("--ab12;") {
			t.Errorf("%s: status %d at %d, with matches %v", name, status, c.At, w.Matches)
		}
	}
}

func TestReportsOutOfRangeAreRefused(t *testing.T) {
	counts := Counts{Patterns: 3, Tails: 2}
	for r, valid := range map[Report]bool{
		MatchOf(2): true, MatchOf(3): false, SupersetOf(2): true, SupersetOf(3): false, HeadOf(1): true, HeadOf(2): false,
	} {
		writer := codec.NewWriter(nil)
		r.Code(writer, Counts{Patterns: 9, Tails: 9})
		var loaded Report
		reader := codec.NewReader(writer.Data())
		loaded.Code(reader, counts)
		if (reader.Err() == nil) != valid || valid && loaded != r {
			t.Errorf("%#x became %#x, with error %v", r.bits, loaded.bits, reader.Err())
		}
	}
}
