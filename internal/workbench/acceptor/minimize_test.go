package acceptor

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/need"
	"github.com/dpimatch/dpimatch/minimize"
)

// A kind of random acceptor. Each has three copies of every state, so that there is much to merge.
type kind struct {
	states, labels, degree       int
	cyclic, weighted, hasEpsilon bool
}

func (k kind) text(r *rand.Rand) string {
	const copies = 3
	var text strings.Builder
	weight := func() float64 { return 0 }
	if k.weighted {
		weight = func() float64 { return float64(r.IntN(8)) / 4 }
	}
	offsets := make([]float64, copies*k.states) // by which copies differ until weights are pushed
	for i := range offsets {
		offsets[i] = weight()
	}
	for s := range k.states {
		for _, label := range r.Perm(k.labels)[:1+r.IntN(k.degree)] {
			target, w := r.IntN(k.states), weight()
			if !k.cyclic && s == k.states-1 {
				break
			} else if !k.cyclic {
				target = s + 1 + r.IntN(k.states-s-1)
			}
			if !k.hasEpsilon {
				label++
			}
			for from := copies * s; from < copies*(s+1); from++ {
				to := copies*target + r.IntN(copies)
				fmt.Fprintf(&text, "%d %d %d %.2f\n", from, to, label*1000, w+offsets[from]-offsets[to])
			}
		}
		if w := weight(); r.IntN(3) == 0 || s == k.states-1 {
			for from := copies * s; from < copies*(s+1); from++ {
				fmt.Fprintf(&text, "%d %.2f\n", from, w+offsets[from])
			}
		}
	}
	return text.String()
}

func minimal(t *testing.T, a *Acceptor, algorithm minimize.Algorithm) *Acceptor {
	t.Helper()
	e, err := Encode(t.Context(), a)
	if err != nil {
		t.Fatal(err)
	}
	result, err := minimize.Minimize(t.Context(), e.DFA, minimize.Options{Algorithm: algorithm, Fallback: true})
	if err != nil {
		t.Fatal(err)
	}
	return e.Decode(result.DFA)
}

func TestAgreesWithOpenFst(t *testing.T) {
	need.Programs(t, "fstminimize") // Debian: libfst-tools
	r, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	for i := range 24 {
		k := []kind{{states: 4, labels: 2, degree: 2}, {states: 200, labels: 3, degree: 3}, {states: 6, labels: 5000, degree: 300}}[i/8]
		k.cyclic, k.weighted, k.hasEpsilon = i&1 != 0, i&2 != 0, i&4 != 0
		text := k.text(r)
		ours := textOf(t, minimal(t, mustParse(t, text, Format{}), minimize.Auto))
		if err := errors.Join(os.WriteFile(filepath.Join(dir, "in"), []byte(text), 0o666), os.WriteFile(filepath.Join(dir, "ours"), []byte(ours), 0o666)); err != nil {
			t.Fatal(err)
		}
		script := exec.CommandContext(t.Context(), "sh", "-ec", `
			fstcompile --acceptor in | fstminimize >theirs.fst
			fstcompile --acceptor ours | fstisomorphic --delta=0.00001 - theirs.fst
			fstprint --acceptor theirs.fst`)
		script.Dir, script.Stderr = dir, t.Output()
		printed, err := script.Output()
		if err != nil {
			t.Errorf("%+v: not the same automaton: %v\n%.500s\nbecame\n%.500s", k, err, text, ours)
		} else if theirs := mustParse(t, string(printed), Format{OneLabel: true}); theirs.Len() != mustParse(t, ours, Format{}).Len() {
			t.Errorf("%+v: OpenFst has %d states", k, theirs.Len())
		}
	}
}

func TestEveryAlgorithmGivesOneEquivalentText(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for i := range 40 {
		k := kind{states: 1 + r.IntN(8), labels: 2 + i, degree: 2 + i, cyclic: i&1 != 0, weighted: i&2 != 0}
		a := mustParse(t, k.text(r), Format{})
		want := minimal(t, a, minimize.Auto)
		if c, err := Compare(t.Context(), a, want); err != nil || !c.Equal() {
			t.Errorf("%+v: minimizing made a difference: %+v, %v", k, c, err)
		}
		for _, algorithm := range minimize.Algorithms() {
			if textOf(t, minimal(t, a, algorithm)) != textOf(t, want) {
				t.Errorf("%+v: %s disagrees with auto", k, algorithm)
			}
		}
	}
}

func TestWeightsThatCannotBePushed(t *testing.T) {
	for text, want := range map[string]string{"0 1 5 1.5\n1 0 5 -2\n1\n": "less than 0", "0 1 5 3e38\n1 3e38\n": "32-bit"} {
		if _, err := Encode(t.Context(), mustParse(t, text, Format{})); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestCompare(t *testing.T) {
	for _, c := range []struct{ first, second, want string }{
		{"", "0 1 a\n", "equal"},
		{"0\n", "", `[[] none] [] [0 0]`},
		{"0 1 b\n1 2 c\n2\n", "0 1 a\n0 2 b\n2 1 c\n1\n", "[none [a]] [] [0 0]"},
		{"0 1 300\n1 1 300\n1\n", "0 1 300\n1 2 400\n1\n2\n", "[[300 300] [300 400]] [] [0 0]"},
		{"0 1 a 1\n1 2\n", "0 1 a 3\n1\n", "equal"},
		{"0 1 a 1\n1 2\n", "0 1 a 3\n1 0.5\n", "[none none] [a] [3 3.5]"},
		{"0 0 a 1\n0 1 b\n1\n", "0 0 a 2\n0 1 b\n1\n", "[none none] [a b] [1 2]"},
		{"0 1 a 1\n0 1 b\n1 2 c\n2\n", "0 1 a\n0 1 b\n1 2 c\n2\n", "[none none] [a c] [1 0]"},
		{"0 1 <eps> 2\n1 1 a\n1\n", "0 0 a\n0 2\n", "equal"},
		{"0 1 a\n1 2 <eps>\n2 3 b\n3\n", "0 1 a\n1 2 b\n2\n", "they have arcs with the empty label"},
		{"0 1 a\n1\n", "0 1 1\n1\n", "one has symbols"},
	} {
		result, err := Compare(t.Context(), mustParse(t, c.first, Format{}), mustParse(t, c.second, Format{}))
		only := []any{"none", "none"}
		for i, names := range result.Only {
			if names != nil {
				only[i] = names
			}
		}
		got := fmt.Sprint(only, result.Weighed, result.Weights)
		if err != nil {
			got = err.Error()
		} else if result.Equal() {
			got = "equal"
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%q and %q: got %s, want %s", c.first, c.second, got, c.want)
		}
	}
}
