package logic

import (
	"strings"
	"testing"
)

// ownValue makes the ID 0 false, 1 unknown and 2 true.
func ownValue(id uint32) Truth { return Truth(id % 3) }

func TestEval(t *testing.T) {
	for text, want := range map[string]Truth{
		"2": True, "2|0&0": True, "(2|0)&0": False, "!0&0": False, "!(0&0)": True, "! ! 2": True,
		"1|2": True, "1&0": False, "1&2": Unknown, "!1": Unknown,
	} {
		if f, err := Parse(text); err != nil || f.Eval(ownValue) != want {
			t.Errorf("%s is not %v (error %v)", text, want, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"": "offset 0", "1 2": "offset 2", "(1": "offset 2", "1)": "offset 1", "1&&2": "offset 2", "4294967296": "offset 0",
		strings.Repeat("(", 1000): "nested",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("(1 | 2) & !3")
	f.Fuzz(func(t *testing.T, text string) {
		if formula, err := Parse(text); err == nil {
			if negated, err := Parse("!(" + text + ")"); err == nil && negated.Eval(ownValue) != True-formula.Eval(ownValue) {
				t.Error("the negation has another value")
			}
		}
	})
}
