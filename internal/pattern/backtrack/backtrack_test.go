package backtrack

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/regex"
)

var rounds = flag.Int("rounds", 3000, "random patterns to try")

func parse(t testing.TB, expr string, flags regex.Flags) *regex.Node {
	t.Helper()
	tree, err := regex.Parse(expr, flags)
	if err != nil {
		t.Fatalf("%q: %v", expr, err)
	}
	return tree
}

func TestCorpusAnswersArePCREs(t *testing.T) {
	for _, c := range corpus.RegexCases(t) {
		tree, err := regex.Parse(c.Expr, corpus.Flags[regex.Flags](c.Flags))
		if err != nil {
			continue // package regex tests which may be refused
		}
		p := Compile(tree)
		for _, m := range []*Machine{{}, {fixedPatience: 1}} {
			for _, s := range c.Subjects {
				got, found, err := m.Find(p, s.Data, 0, false)
				if err != nil || found != (s.Match != nil) || found && got != (Span{s.Match[0], s.Match[1]}) {
					t.Errorf("%q on %q: got %v, %v, %v; want %v", c.Expr, s.Data, got, found, err, s.Match)
				}
				ends, err := m.Ends(p, s.Data, Whole)
				if err != nil || found != (len(ends) > 0) || found && !slices.Contains(ends, got) {
					t.Errorf("%q on %q: ends %v, %v; first match %v", c.Expr, s.Data, ends, err, s.Match)
				}
			}
		}
	}
}

func TestSearchesAgreeWithPlainRecursion(t *testing.T) {
	g := regexgen.New(1, regexgen.Full)
	var m Machine
	for range *rounds {
		expr := g.Pattern()
		tree := parse(t, expr, 0)
		for _, length := range []int{4, 12, 12, 80} {
			if subject := g.Subject(length); !agrees(t, &m, tree, subject, g.Rand) {
				t.Fatalf("%q on %q, with the memo from step %d", expr, subject, m.fixedPatience)
			}
		}
	}
}

func FuzzSearches(f *testing.F) {
	f.Add(`(a*|b)+?(?=.*c)\1$`, []byte("aabac\n"))
	f.Add(`(?>(\w)+|;)*(?<!a|bc)[^a]{2,}+\b`, []byte("ab;bc;;a"))
	f.Add(`(a(?1)?\Kb)(?(1)(?R)|c)?`, []byte("aabbab"))
	f.Fuzz(func(t *testing.T, expr string, subject []byte) {
		if tree, err := regex.Parse(expr, 0); err == nil && len(subject) < 200 {
			agrees(t, new(Machine), tree, subject, rand.New(rand.NewPCG(1, 2)))
		}
	})
}

// agrees runs every kind of search: without the memo, with it, and starting it midway.
func agrees(t *testing.T, m *Machine, tree *regex.Node, subject []byte, random *rand.Rand) bool {
	all, complete := allMatches(tree, subject)
	if !complete {
		return true
	}
	p, n := Compile(tree), len(subject)+1
	for _, m.fixedPatience = range []int{math.MaxInt32, 1, 1 + random.IntN(50)} {
		for _, w := range []Window{Whole, {From: random.IntN(n), MinEnd: random.IntN(n), MaxEnd: random.IntN(n + 2)}} {
			compareEnds(t, m, p, subject, all, w)
			compareFind(t, m, p, subject, all, w.From)
		}
		if compareFindAll(t, m, p, subject, all); t.Failed() {
			return false
		}
	}
	return true
}

func firstOf(all []path, wanted func(path) bool) (Span, bool) {
	if i := slices.IndexFunc(all, wanted); i >= 0 {
		return all[i].Span, true
	}
	return Span{}, false
}

func compareFind(t *testing.T, m *Machine, p *Program, subject []byte, all []path, from int) {
	for _, anchored := range []bool{false, true} {
		want, exists := firstOf(all, func(s path) bool { return s.origin == from || s.origin > from && !anchored })
		if got, found, err := m.Find(p, subject, from, anchored); got != want || found != exists || err != nil {
			t.Errorf("Find from %d, anchored %v: got %v, %v, %v; want %v, %v", from, anchored, got, found, err, want, exists)
		}
	}
}

func compareFindAll(t *testing.T, m *Machine, p *Program, subject []byte, all []path) {
	var got, want []Span
	for _, s := range all {
		if len(want) == 0 || s.follows(want[len(want)-1]) {
			want = append(want, s.Span)
		}
	}
	err := m.FindAll(p, subject, func(s Span) bool { got = append(got, s); return true })
	if !slices.Equal(got, want) || err != nil {
		t.Errorf("FindAll: got %v, %v; want %v", got, err, want)
	}
}

func compareEnds(t *testing.T, m *Machine, p *Program, subject []byte, all []path, w Window) {
	var want []Span
	for end := w.MinEnd; end <= min(w.MaxEnd, len(subject)); end++ {
		if s, ok := firstOf(all, func(s path) bool { return s.End == end && s.origin >= w.From }); ok {
			want = append(want, s)
		}
	}
	if got, err := m.Ends(p, subject, w); !slices.Equal(got, want) || err != nil {
		t.Errorf("Ends in %v: got %v, %v; want %v", w, got, err, want)
	}
	if got, found, err := m.Earliest(p, subject, w); found != (want != nil) || found && got != want[0] || err != nil {
		t.Errorf("Earliest in %v: got %v, %v, %v; want the first of %v", w, got, found, err, want)
	}
}

func TestKeptGroup(t *testing.T) {
	for expr, want := range map[string]string{`=(\w+)`: "abc", `(?:(\w)+;)+`: "c", `(?=.*=(a))x`: "a", `(x)y|;`: "unset", `=`: "unset"} {
		const subject = "x=abc;"
		var m Machine
		if _, found, err := m.Find(Compile(parse(t, expr, 0), 1), []byte(subject), 0, false); !found || err != nil {
			t.Fatalf("%s: got %v, %v", expr, found, err)
		}
		got := "unset"
		if text, matched := m.Group(1); matched {
			got = subject[text.Start:text.End]
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", expr, got, want)
		}
	}
}

// Each of these takes a plain backtracker quadratic time or worse.
func TestStepsAreLinear(t *testing.T) {
	const length, stepsPerByte = 20_000, 60
	for _, c := range []struct{ expr, unit, tail string }{
		{`(a+)+b`, "a", ""},
		{`(a+?)+?\b\n`, "a", ""},
		{`(a|aa)*b`, "a", ""},
		{`(a*b*)*c`, "ab", ""},
		{`((a?)*)*b`, "a", ""},
		{`(ab)*c`, "ab", ""},
		{`a.*b.*c.*d`, "abc", ""},
		{`a.*?b.*?c`, "ab", ""},
		{`a\w+;`, "a", ""},
		{`a[^;]{1000,};`, "a", ""},
		{`a.*b|a`, "a", ""},
		{`a(?=.*z)b`, "a", "z"},
		{`a(?!(?:a|bc)*?z)`, "a", "z"},
		{`a(?=a*+z)b`, "a", "z"},
		{`.*(a)\1b`, "a", ""},
		{`(\w+)\s+\1`, "a", ""},
	} {
		p := Compile(parse(t, c.expr, 0))
		subject := []byte(strings.Repeat(c.unit, length/len(c.unit)) + c.tail)
		m := Machine{Budget: length * stepsPerByte}
		_, endsErr := m.Ends(p, subject, Whole)
		if err := errors.Join(endsErr, m.FindAll(p, subject, func(Span) bool { return true })); err != nil {
			t.Errorf("%s: %v", c.expr, err)
		}
	}
}

func TestExhaustedBudgetIsAnError(t *testing.T) {
	subject := []byte(strings.Repeat("a", 200))
	for _, expr := range []string{`(a*)(a*)(a*)\1\2\3b`, `(?!(a*)(a*)(a*)\1\2\3b)`} {
		m := Machine{Budget: 10_000}
		if _, found, err := m.Find(Compile(parse(t, expr, 0)), subject, 0, false); found || !errors.Is(err, ErrBudget) {
			t.Errorf("%s: got %v, %v", expr, found, err)
		}
		if _, found, err := m.Find(Compile(parse(t, `(a)\1`, 0)), subject, 0, false); !found || err != nil {
			t.Errorf("after %s: got %v, %v", expr, found, err)
		}
	}
}

func TestCallsThatNeverEndOrNestTooDeepAreErrors(t *testing.T) {
	for expr, subject := range map[string]string{`(a|(?1)b)`: "c", `(?!(?R))`: "", `\((?R)\)`: strings.Repeat("(", maxBodies+9)} {
		if _, found, err := new(Machine).Find(Compile(parse(t, expr, 0)), []byte(subject), 0, false); found || !errors.Is(err, ErrBudget) {
			t.Errorf("%s: got %v, %v", expr, found, err)
		}
	}
}

func TestDeepRecursionFitsTheDefaultBudget(t *testing.T) {
	for expr, depth := range map[string]int{`(\((?:[^()]|(?1))*\))`: 100_000, `\((?:[^()]|(?R))*\)`: 30_000, `(\((?:[^()]++|(?1))*+\))`: 30_000} {
		subject := []byte(strings.Repeat("(a", depth) + strings.Repeat(")", depth))
		if got, _, err := new(Machine).Find(Compile(parse(t, expr, 0)), subject, 0, false); got != (Span{0, len(subject)}) || err != nil {
			t.Errorf("%s: got %v, %v", expr, got, err)
		}
	}
}

func TestLongHonestSubjectsFitTheDefaultBudget(t *testing.T) {
	subject := []byte(`"` + strings.Repeat(`some words, \"quoted\" and `, 20_000) + `the the"`)
	for _, expr := range []string{`\b(\w+) \1\b`, `^(["'])(?:\\.|(?!\1).)*\1$`, `(?=.*the the).{10}$`} {
		if _, found, err := new(Machine).Find(Compile(parse(t, expr, 0)), subject, 0, false); !found || err != nil {
			t.Errorf("%s: got %v, %v", expr, found, err)
		}
	}
}

func TestWarmMachineDoesNotAllocate(t *testing.T) {
	p := Compile(parse(t, `(a+)+(?=b)\1|(a|aa)*c`, 0))
	subject := []byte(strings.Repeat("a", 60) + "bc")
	var m Machine
	allocations := testing.AllocsPerRun(3, func() {
		_, _, findErr := m.Find(p, subject, 0, false)
		if _, err := m.Ends(p, subject, Whole); err != nil || findErr != nil || !m.remembering {
			t.Fatal(findErr, err, m.remembering)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkCorpusRules(b *testing.B) {
	cases := slices.DeleteFunc(corpus.RegexCases(b), func(c corpus.RegexCase) bool { return !c.Core })
	subject := []byte(strings.Repeat("GET /index.php?id=4711&q=x HTTP/1.1\r\nHost: www.example.org\r\nAccept: */*\r\n", 8))
	var programs []*Program
	for _, c := range cases[len(cases)/2:] {
		programs = append(programs, Compile(parse(b, c.Expr, corpus.Flags[regex.Flags](c.Flags))))
	}
	b.SetBytes(int64(len(programs) * len(subject)))
	var m Machine
	for b.Loop() {
		for _, p := range programs {
			if _, _, err := m.Find(p, subject, 0, false); err != nil {
				b.Fatal(err)
			}
		}
	}
}
