package minimize_test

import (
	"cmp"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/workbench"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
	"github.com/dpimatch/dpimatch/subset"
)

// TestCorpusPatterns takes every fortieth pattern, unless it is to be thorough.
func TestCorpusPatterns(t *testing.T) {
	stride := 40
	if os.Getenv("DPIMATCH_THOROUGH") != "" {
		stride = 1
	}
	paths, _ := filepath.Glob(filepath.Join(corpus.Path(t, "patterns"), "*.txt"))
	lists, err := rulesets.ReadPatterns(paths...)
	if err != nil {
		t.Fatal(err)
	}
	finished := map[minimize.Algorithm]int{}
	for _, list := range lists {
		patterns, _ := rulesets.ParsePatterns(list)
		for i := 0; i < len(patterns); i += stride {
			p, err := workbench.Parse(patterns[i])
			if err != nil {
				continue // not regular
			}
			d, err := workbench.Determinize(t.Context(), []workbench.Pattern{p}, subset.Options{Anchored: i/stride%4 == 0, MaxStates: 2000})
			if workbench.IsTooLarge(err) {
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			var want *dfa.DFA
			for _, algorithm := range minimize.Algorithms() {
				got, err := minimize.Minimize(t.Context(), d, minimize.Options{Algorithm: algorithm, Fallback: true})
				if want = cmp.Or(want, got.DFA); err != nil || !reflect.DeepEqual(got.DFA, want) {
					t.Fatalf("%s on /%s/: differs, or %v", algorithm, patterns[i].Expr, err)
				}
				if !got.FellBack {
					finished[algorithm]++
				}
			}
		}
	}
	t.Log(finished)
	for _, algorithm := range minimize.Algorithms() {
		if finished[algorithm] < finished[minimize.Auto]/10 || finished[minimize.Auto] == 0 {
			t.Errorf("%s finished only %d of %d automata", algorithm, finished[algorithm], finished[minimize.Auto])
		}
	}
}
