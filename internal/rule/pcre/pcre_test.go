package pcre

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher"
)

func mustCompile(t *testing.T, c *Compiler, expr, letters string) *Pattern {
	t.Helper()
	p, err := c.Compile(expr, letters)
	if err != nil {
		t.Fatalf("/%s/%s: %v", expr, letters, err)
	}
	return p
}

func draw(random *rand.Rand, most int, pieces ...string) string {
	var text strings.Builder
	for range random.IntN(most + 1) {
		text.WriteString(pieces[random.IntN(len(pieces))])
	}
	return text.String()
}

func drawPattern(t *testing.T, random *rand.Rand, c *Compiler) *Pattern {
	expr := draw(random, 4, "a", "b", "B", " ", ".", "a+", "b*?", "(a|ab)", "[^a]{2}", "^", "$", `\b`, `\n`, "(?<!a)", "(?=ab)", "(?>a*)", `(.)\g-1`, "|")
	return mustCompile(t, c, expr+draw(random, 1, "", `\Qa`, "(?x)#a"), draw(random, 2, "i", "s", "m", "x", "A", "E", "G"))
}

func newSet(t *testing.T, patterns []*Pattern) *Set {
	var sources []matcher.Pattern
	for i, p := range patterns {
		sources = append(sources, p.ForMatcher())
		sources[i].ID = uint32(i)
	}
	db, err := matcher.Compile(sources, matcher.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return NewSet(patterns, db)
}

func TestSearchesAgreeWithTheBacktracker(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var plain backtrack.Machine
	for range 60 {
		c, s := new(Compiler), new(Searcher)
		patterns := make([]*Pattern, 10)
		for i := range patterns {
			patterns[i] = drawPattern(t, random, c)
		}
		set := s.NewScanner(newSet(t, patterns))
		for round := range 20 {
			whole := []byte(draw(random, 8, "a", "a", "b", "B", " ", "\n"))
			s.Forget()
			var likely []int
			if round%2 == 0 {
				likely = set.Scan(whole)
			}
			for i, p := range patterns {
				for _, subject := range [][]byte{whole, whole[:len(whole)/2], whole[len(whole)/2:]} {
					want, matches, _ := plain.Find(backtrack.Compile(p.Tree()), subject, 0, p.anchored)
					if got := s.Decide(p, subject); (got == Present) != matches || matches && s.Cover(p, subject) != want {
						t.Fatalf("/%v/%s on %q: verdict %d at %v, want %v at %v", p, p.letters, subject, got, s.Cover(p, subject), matches, want)
					}
					if round%2 == 0 && len(subject) == len(whole) && slices.Contains(likely, i) != matches {
						t.Fatalf("/%v/%s on %q: the set does not say %v", p, p.letters, subject, matches)
					}
				}
			}
		}
	}
}

func TestCountsSayWhatDecided(t *testing.T) {
	for _, test := range []struct {
		expr, letters string
		want          Engine
	}{
		{`a+b`, "", MinimalDFA}, {`^a+b`, "", MinimalDFA}, {`a+b`, "A", MinimalDFA}, {`a+b$`, "E", MinimalDFA},
		{`a[ab]{20}c`, "", LazyDFA}, {`(a+)b\1`, "", Backtracker}, {`(c+)b\1`, "", MinimalDFA},
	} {
		p, s := mustCompile(t, new(Compiler), test.expr, test.letters), new(Searcher)
		if p.Built() != nil {
			t.Errorf("/%v/ was built before its first use", p)
		}
		s.Decide(p, []byte("aaba"))
		var want Counts
		if want.Decided[test.want]++; s.Counts != want {
			t.Errorf("/%v/%s: counts %+v, want %+v", p, test.letters, s.Counts, want)
		}
	}
}

func TestBuilderBuildsAhead(t *testing.T) {
	b := NewBuilder()
	defer b.Stop()
	if b.queue == nil {
		b.queue = make(chan *Pattern, 1) // as with a second core
		b.running.Go(b.buildAhead)
	}
	p, built := mustCompile(t, new(Compiler), `a+b`, ""), make(chan struct{})
	p.Restore(func() *matcher.Database {
		close(built)
		return nil
	})
	b.Expect(p)
	<-built
}

func TestStoppedBuilderStillGivesAnswers(t *testing.T) {
	p, s := mustCompile(t, new(Compiler), `a+b[cd]*e`, ""), Searcher{Builder: NewBuilder()}
	s.Builder.Stop()
	if s.Decide(p, []byte("xaabcde")) != Present || s.Decide(p, []byte("xaabcd")) != Absent || s.Counts.Decided[LazyDFA] != 2 {
		t.Errorf("wrong verdicts, or counts %+v", s.Counts)
	}
	if p.Built() != nil {
		t.Error("the lazy DFA was kept for other searchers")
	}
}

func TestWaitingForABuildCanBeGivenUp(t *testing.T) {
	p := mustCompile(t, new(Compiler), `a+b`, "")
	p.building <- struct{}{}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.Build(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSetLeavesWhatItCannotDecideToTheRule(t *testing.T) {
	p, s := mustCompile(t, new(Compiler), `^(a+)(a+)(a+)(a+)b?\4\3\2\1c`, ""), new(Searcher)
	subject := []byte(strings.Repeat("a", 401) + "c")
	if likely := s.NewScanner(newSet(t, []*Pattern{p})).Scan(subject); len(likely) != 1 {
		t.Errorf("the set returned %v", likely)
	}
	if s.Decide(p, subject) != Undecided || s.Counts.Undecided != 1 {
		t.Errorf("counts %+v", s.Counts)
	}
}

func TestSearcherKeepsFewScanners(t *testing.T) {
	c, s := new(Compiler), new(Searcher)
	for i := range 4 * maxWeight {
		id := i % (2 * maxWeight)
		if s.Decide(mustCompile(t, c, fmt.Sprintf(`^x%dy+`, id), ""), fmt.Appendf(nil, "x%dy", id)) != Present {
			t.Fatalf("pattern %d was not found", id)
		}
	}
	if kept := slices.DeleteFunc(s.patterns, func(own *progress) bool { return own.scanner == nil }); len(kept) != maxWeight {
		t.Errorf("%d scanners are kept", len(kept))
	}
}
