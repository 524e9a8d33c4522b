package shape

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/regex"
)

func TestFactorKeepsTheFirstMatch(t *testing.T) {
	g := regexgen.New(1, regexgen.Core)
	var m backtrack.Machine
	for round := range 4000 {
		expr := g.Pattern()
		if round%2 == 0 {
			words := make([]string, 2+g.IntN(12))
			for i := range words {
				for range g.IntN(4) {
					words[i] += []string{"a", "a", "b", "[ab]", "c", "b*"}[g.IntN(6)]
				}
			}
			expr = "(?:" + strings.Join(words, "|") + ")" + []string{"", "b", "$"}[g.IntN(3)]
		}
		tree, err := regex.Parse(expr, 0)
		if err != nil {
			t.Fatal(err)
		}
		plain, factored := backtrack.Compile(tree), backtrack.Compile(Factor(tree, 2))
		for range 5 {
			subject := g.Subject(8)
			want, wantFound, _ := m.Find(plain, subject, 0, false)
			if got, found, _ := m.Find(factored, subject, 0, false); found != wantFound || found && got != want {
				t.Fatalf("%s on %q: %v, %t; want %v, %t", expr, subject, got, found, want, wantFound)
			}
		}
	}
}
