package detect

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/rulesets"
)

func TestGuessesThatChangeAMeaning(t *testing.T) {
	const rules = `alert tcp any any -> any any (content:"a"; nocase; content:"b"; distance:0; sid:1;)
alert tcp any any -> any any (content:"a"; isdataat:0,relative; sid:2;)
alert tcp any any -> any any (content:"b"; isdataat:5,relative; sid:3;)`
	for d, want := range map[rulesets.Dialect]int{rulesets.Auto: 1, rulesets.Snort2: 0} {
		rs, err := Compile(t.Context(), rulesets.Parse([]rulesets.Source{{Text: rules}}, rulesets.Options{Dialect: d}), Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := rs.Guesses()
		if len(got) != want || want > 0 && (got[0].SID != 2 || !strings.Contains(got[0].Cause, "snort2 reads isdataat differently (in 2 rules)")) {
			t.Errorf("as %v: %v", d, got)
		}
	}
}
