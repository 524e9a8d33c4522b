package pcre

import (
	"testing"

	"github.com/dpimatch/dpimatch/regex"
)

func TestExtentAroundACut(t *testing.T) {
	data := []byte("abc\n1234")
	for _, c := range []struct {
		expr                 string
		limit, before, after int
	}{
		{`(?s).+`, 100, 8, 8},
		{`(?s).+`, 5, 5, 5},
		{`(?s).{3}`, 100, 2, 2},
		{`.+`, 100, 4, 3},
		{`\d+`, 100, 4, 0},
		{`^`, 100, 0, 0},
	} {
		tree, err := regex.Parse(c.expr, 0)
		if err != nil {
			t.Fatal(err)
		}
		e := ExtentOf(tree)
		if before, after := e.Before(data, c.limit), e.After(data, c.limit); before != c.before || after != c.after {
			t.Errorf("%s up to %d: %d before and %d after, want %d and %d", c.expr, c.limit, before, after, c.before, c.after)
		}
	}
}
