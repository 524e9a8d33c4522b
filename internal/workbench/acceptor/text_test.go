package acceptor

import (
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string, format Format) *Acceptor {
	t.Helper()
	a, err := Parse(text, format)
	if err != nil {
		t.Fatalf("%.200q: %v", text, err)
	}
	return a
}

func textOf(t *testing.T, a *Acceptor) string {
	t.Helper()
	var text strings.Builder
	if err := a.WriteFST(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func formatOf(t *testing.T, table string) Format {
	t.Helper()
	symbols, err := ParseSymbols(table)
	if err != nil {
		t.Fatal(err)
	}
	return Format{Symbols: symbols}
}

func TestForms(t *testing.T) {
	words := formatOf(t, "<eps> 0\n\nzoo\t1\n  été 2\n\u00a0 3\n")
	for _, c := range []struct {
		text   string
		format Format
		want   string
	}{
		{"", Format{}, ""},
		{"7 Infinity\n1 1 5\n1", Format{}, ""},
		{" 7  3\t70000 \n\n3 3 0\n3 7 -2\n3", Format{}, "0 1 70000\n1 0 -2\n1 1 0\n1\n"},
		{"0 1 5 5\n1 1 6 6\n1 2.5\n", Format{}, "0 1 5\n1 1 6\n1 2.5\n"},
		{"0 1 5 5\n1 1 6\n1\n", Format{}, "0 1 5 5\n1 1 6\n1\n"},
		{"0 1 5 5\n1\n", Format{OneLabel: true}, "0 1 5 5.0\n1\n"},
		{"0 1 5 5 2\n1 1 6 6\n1\n", Format{}, "0 1 5 2\n1 1 6\n1\n"},
		{"0 1 5 -2\n0 1 6 Infinity\n0 1 5 -2\n1 1e-3\n", Format{}, "0 1 5 -2.0\n1 0.001\n"},
		{"0 1 b 2\n0 1 7 3\n0 1 <eps> 1\n1\n", Format{}, "0 1 <eps> 1.0\n0 1 7 3.0\n0 1 b 2.0\n1\n"},
		{"0 1 été\n0 1 \u00a0\n0 1 zoo\n1\n", words, "0 1 zoo\n0 1 été\n0 1 \u00a0\n1\n"},
		{"0 1 \xe9t\xe9\n1\n", words, "0 1 été\n1\n"},
		{"0 1 \xe9\n0 1 ü\n1\n", formatOf(t, "\xe9 1\n\xfc 2\n"), "0 1 \xe9\n0 1 ü\n1\n"},
		{"0 1 \x8d\n0 1 \x81\n0 1 é\n0 1 \xe9\n1\n", Format{}, "0 1 \x81\n0 1 \x8d\n0 1 é\n0 1 \xe9\n1\n"},
		{"0 1 2\n0 1 0\n1\n", words, "0 1 <eps>\n0 1 été\n1\n"},
		{"0 1 2\n0 1 1\n1\n", formatOf(t, "2 1\n1 2\n"), "0 1 2\n0 1 1\n1\n"},
	} {
		if got := strings.ReplaceAll(textOf(t, mustParse(t, c.text, c.format)), "\t", " "); got != c.want {
			t.Errorf("%q: got %q, want %q", c.text, got, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"0 1 a\n\n0 2 a\n":       `line 3: not deterministic: line 1 has another arc from the same state on label "a"`,
		"0 1 0 1.5\n0 1 0 2\n":   "line 2: not deterministic",
		"0 1 5 5\n0 1 6 7\n":     "line 2: the fourth field may be a weight or a transducer's output",
		"0 1 a a\n0 1 b c\n":     `line 2: a transducer, which reads "b" and writes "c"`,
		"0 1 5 6 0.5\n":          "line 1: a transducer",
		"0 1 5\n0 1 6 6 1\n":     "line 2: five fields",
		"0 1 2 2 0 0\n":          "line 1: too many fields",
		"0 1 5\n1 1.5,2.5\n":     `line 2: "1.5,2.5" is not a weight`,
		"0 1 5\n0 1 6 NaN\n":     `line 2: "NaN" is not a weight`,
		"0 -Infinity\n":          `line 1: "-Infinity" is not a weight`,
		"0\n\x1b[2J 2 3\n":       `line 2: state "\x1b[2J" is not`,
		"\xd6\xfd\xb2\x7e\x06\n": "line 1: this is a binary OpenFst file",
	} {
		if _, err := Parse(text, Format{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	for text, table := range map[string]string{"0 1 a\n1 1 b\n": "a 1", "0 1 1\n1 1 2\n": "a 1", "0 1 7\n1 1 1\n": "7 1"} {
		if _, err := Parse(text, formatOf(t, table)); err == nil || !strings.HasPrefix(err.Error(), "line 2: the label") {
			t.Errorf("%q with %q: got %v", text, table, err)
		}
	}
	for table, want := range map[string]string{
		"a 1\nb\n": "line 2: expected", "a 1\n2 b\n": `line 2: "b" is not`, "a 1\na 2\n": `line 2: "a" already has the number 1`, "\n": "the table has no symbols",
	} {
		if _, err := ParseSymbols(table); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", table, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("0\t1\t70000 0.5\n1 0 0\n\n1 2\n70 Infinity\n", "")
	f.Add("0 1 a a\n1 1 <eps> <eps> 2\n1\n", "<eps> 0\na 5\n")
	f.Fuzz(func(t *testing.T, text, table string) {
		symbols, _ := ParseSymbols(table)
		a, err := Parse(text, Format{Symbols: symbols})
		if err != nil {
			return
		}
		again := mustParse(t, textOf(t, a), Format{Symbols: symbols, OneLabel: true})
		if before, after := a.trimmed(), again.trimmed(); before.Len() != after.Len() || before.Transitions() != after.Transitions() {
			t.Fatalf("writing changed %q to %q", text, textOf(t, again))
		}
		if e, err := Encode(t.Context(), a); err == nil && e.Validate() != nil {
			t.Fatal(e.Validate())
		}
	})
}
