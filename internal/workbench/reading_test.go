package workbench

import (
	"regexp"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/rulesets"
	"github.com/dpimatch/dpimatch/subset"
)

func TestReadingsAgreeWithRegexp(t *testing.T) {
	inputs := []string{""}
	for i := 0; len(inputs[i]) < 4; i++ {
		for _, c := range "ab \n" {
			inputs = append(inputs, inputs[i]+string(c))
		}
	}
	// Go's regexp writes PCRE's $ differently.
	for expr, inGo := range map[string][2]string{
		`a*`:        {},
		`ab|b`:      {},
		`^a`:        {},
		`a\b`:       {},
		`\Ba\b\s`:   {},
		`b\z`:       {},
		`(?m)a$\n?`: {},
		`a$`:        {`a`, `a\n?\z`},
	} {
		if inGo[0] == "" {
			inGo = [2]string{expr, expr}
		}
		p, err := Parse(rulesets.Pattern{ID: 7, Expr: expr})
		if err != nil {
			t.Fatal(err)
		}
		check := func(anchored bool, reading func(*dfa.DFA) *dfa.DFA, want string) {
			d, err := Determinize(t.Context(), []Pattern{p, p}, subset.Options{Anchored: anchored})
			if err != nil {
				t.Fatal(err)
			}
			d = reading(d)
			if err := d.Validate(); err != nil {
				t.Fatal(err)
			}
			re := regexp.MustCompile(want)
			for _, input := range inputs {
				if d.Accepts([]byte(input)) != re.MatchString(input) {
					t.Fatalf("%s differs from %s on %q", expr, want, input)
				}
			}
		}
		check(true, EndingInMatch, `\A(?:`+inGo[0]+`)\z`)
		check(false, EndingInMatch, `(?:`+inGo[0]+`)\z`)
		check(false, HoldingMatch, inGo[1])
	}
}
