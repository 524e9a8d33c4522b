package matcher

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
)

func TestAnswersOfPCRE(t *testing.T) {
	for _, c := range corpus.RegexCases(t) {
		p := Pattern{Expr: c.Expr, Flags: corpus.Flags[Flags](c.Flags)}
		db, err := Compile([]Pattern{p}, Options{})
		if err != nil {
			if _, named := errors.AsType[*PatternError](err); c.Core || !named {
				t.Errorf("%q: %v", c.Expr, err)
			}
			continue
		}
		s := db.NewScanner()
		for _, subject := range c.Subjects {
			var ends, first []Match
			err := errors.Join(s.Scan(subject.Data, collect(&ends)), s.FindAll(subject.Data, collect(&first)))
			var want []Match
			if subject.Match != nil {
				want = []Match{{Start: subject.Match[0], End: subject.Match[1]}}
			}
			right := len(ends) == 0
			if want != nil {
				right = slices.Contains(ends, Match{Start: -1, End: want[0].End})
			}
			if err != nil || !right || !slices.Equal(first[:min(len(first), 1)], want) {
				t.Errorf("/%s/%s on %q: Scan %v, FindAll %v, %v; want %v", c.Expr, c.Flags, subject.Data, ends, first, err, want)
			}
			half := len(subject.Data) / 2
			agree(t, "stream", []Pattern{p}, subject.Data, stream(t, db, subject.Data[:half], subject.Data[half:]), ends)
		}
	}
}

// However large its DFA, a regular pattern that people write runs on an automaton.
func TestNoRegularPatternBacktracks(t *testing.T) {
	var patterns []Pattern
	for _, c := range corpus.RegexCases(t) {
		patterns = append(patterns, Pattern{Expr: c.Expr, Flags: corpus.Flags[Flags](c.Flags)})
	}
	for _, name := range []string{"community-pcre.txt", "et-pcre.txt"} {
		for line := range strings.Lines(string(corpus.Read(t, "patterns", name))) {
			if first, last := strings.Index(line, "/"), strings.LastIndex(line, "/"); first < last {
				flags := corpus.Flags[Flags](strings.TrimSpace(line[last+1:]))
				patterns = append(patterns, Pattern{Expr: line[first+1 : last], Flags: flags})
			}
		}
	}
	patterns = slices.DeleteFunc(patterns, func(p Pattern) bool {
		tree, err := p.parse()
		return err != nil || !shape.Regular(tree)
	})
	for i, stats := range mustCompile(t, Options{StateBudget: 1}, patterns...).PatternStats() {
		if stats.Backtracks {
			t.Errorf("%q backtracks", patterns[i].Expr)
		}
	}
	t.Logf("%d regular patterns", len(patterns))
}
