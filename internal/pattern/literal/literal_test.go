package literal

import (
	"bytes"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/regex"
)

func parse(t *testing.T, expr string) *regex.Node {
	t.Helper()
	tree, err := regex.Parse(expr, 0)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestLiterals(t *testing.T) {
	for expr, want := range map[string][]string{
		`Host: .*Zq9k`:       {"zq9k"},
		`[?&]uid=\d+`:        {"&uid=", "?uid="},
		`\.(exe|dll)$`:       {".dll", ".exe"},
		`(\w+)=.*\1;logout`:  {";logout"},
		`a*`:                 nil,
		`[0-9a-f]{32}`:       nil,
		`secret|[\x80-\xff]`: nil,
	} {
		if got := Literals(parse(t, expr)); !slices.Equal(got, want) {
			t.Errorf("Literals(%s) = %q, want %q", expr, got, want)
		}
	}
}

func TestEveryMatchHoldsALiteral(t *testing.T) {
	g, checked := regexgen.New(1, regexgen.Core), 0
	var m backtrack.Machine
	for range 2000 {
		expr := g.Pattern()
		tree, subject := parse(t, expr), g.Subject(20)
		literals := Literals(tree)
		span, ok, _ := m.Find(backtrack.Compile(tree), subject, 0, false)
		if !ok || literals == nil {
			continue
		}
		checked++
		match := bytes.ToLower(subject[span.Start:span.End])
		if !slices.ContainsFunc(literals, func(l string) bool { return bytes.Contains(match, bytes.ToLower([]byte(l))) }) {
			t.Fatalf("%s matches %q, which holds none of %q", expr, match, literals)
		}
	}
	if checked < 100 {
		t.Errorf("only %d matches were checked", checked)
	}
}
