package patternlist

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Line{
		"7:/a{2}/b/iV":                      {ID: 7, Expr: "a{2}/b", Flags: "iV", Number: 3, Column: 4},
		"/a/{ min_length=2, max_offset=9 }": {ID: 3, Expr: "a", MinLength: 2, MaxOffset: 9, Number: 3, Column: 2},
		"1:/2&3/CH{min_offset=4}":           {ID: 1, Expr: "2&3", Flags: "CH", MinOffset: 4, Number: 3, Column: 4},
	} {
		if got := Parse(text, 3); got != want {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestFaultsHaveAColumn(t *testing.T) {
	for _, c := range []struct {
		text   string
		column int
		fault  string
	}{
		{"1:/a/8", 6, "unknown flag '8'"},
		{"1:/a/{min_offset=1,edit_distance=2}", 20, `"edit_distance" is not supported`},
		{"1:/a/{min_offset=-1}", 7, "needs a number"},
		{"1:/a/{max_offset=0}", 7, "at least 1"},
		{"1:/a/{max_offset=4}i", 6, "up to the end"},
	} {
		if got := Parse(c.text, 1); got.Column != c.column || !strings.Contains(got.Fault, c.fault) {
			t.Errorf("%s: column %d: %s", c.text, got.Column, got.Fault)
		}
	}
}

func FuzzLines(f *testing.F) {
	f.Add("# note\n1:/a/b/iQ{min_offset=1, max_offset=20}\n/c/\n")
	f.Fuzz(func(t *testing.T, text string) {
		for l := range Lines(text) {
			again := Parse(l.String(), l.Number)
			if again.Column = l.Column; l.Fault == "" && again != l {
				t.Errorf("%+v was read back as %+v", l, again)
			}
		}
	})
}
