package shape_test

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/regex"
)

func TestEndingTellsTextsApart(t *testing.T) {
	tree, err := regex.Parse(`\d+(?:px|pt)\b`, 0)
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{"=12px": true, "1pt": true, "px": true, "apx": false, "1px;": false} {
		if got := shape.EndingOf(tree).Fits([]byte(text)); got != want {
			t.Errorf("%q: got %v", text, got)
		}
	}
}

func TestEndingFitsEveryMatch(t *testing.T) {
	var m backtrack.Machine
	g := regexgen.New(1, regexgen.Full)
	for range 3000 {
		expr, subject := g.Pattern(), g.Subject(20)
		tree, err := regex.Parse(expr, 0)
		if err != nil {
			t.Fatal(err)
		}
		ending := shape.EndingOf(tree)
		spans, _ := m.Ends(backtrack.Compile(tree), subject, backtrack.Whole) // those before a limit are matches too
		for _, span := range spans {
			if !ending.Fits(subject[:span.End]) {
				t.Fatalf("%s has a match that ends with %q", expr, subject[:span.End])
			}
		}
	}
}
