package dfa

import (
	"errors"
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string) *DFA {
	t.Helper()
	d, err := ParseFST(text)
	if err != nil {
		t.Fatal(err)
	}
	if err := d.Validate(); err != nil {
		t.Fatal(err)
	}
	return d
}

func textOf(t *testing.T, d *DFA) string {
	t.Helper()
	var text strings.Builder
	if err := d.WriteFST(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestParseFSTForms(t *testing.T) {
	const want = "0\t1\t98\n1\t1\t1\n1\t0\t256\n1\n"
	for name, text := range map[string]string{
		"plain":         want,
		"spaces":        "  0 1  98 \n1 1 1\n1 0 256\n1",
		"windows":       "\ufeff0 1 98\r\n1 1 1\r\n1 0 256\r\n1\r\n",
		"blank lines":   "\n\n0 1 98\n\n1\n1 0 256\n1 1 1\n\n",
		"two labels":    "0 1 98 98\n1 1 1 1\n1 0 256 256 0\n1\n",
		"zero weights":  "0 1 98 0\n1 1 1 0.0\n1 0 256\n1 0\n0 Infinity\n",
		"repeated line": "0 1 98\n0 1 98\n1 1 1\n1 0 256\n1\n1\n",
		"from one":      "1 2 98\n2 2 1\n2 1 256\n2\n",
		"wide gaps":     "7 2147483647 98\n2147483647 2147483647 1\n2147483647 7 256\n2147483647\n",
	} {
		if got := textOf(t, mustParse(t, text)); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestFSTStart(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "",
		"\n":                   "",
		"5\n":                  "0\n",
		"1 0 98\n0\n":          "1\t0\t98\n0\n",
		"0 Infinity\n1 1 5\n1": "",
	} {
		if got := textOf(t, mustParse(t, text)); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestParseFSTErrors(t *testing.T) {
	for text, want := range map[string]string{
		"0 1 5\n\n0 2 5\n":     "line 3: not deterministic: line 1 leads elsewhere",
		"0 1 0\n":              "line 1: not deterministic: label 0",
		"0 1 257\n":            `line 1: label "257" is not`,
		"0 1 a\n":              `line 1: label "a" is not`,
		"0\n-1 2 3\n":          `line 2: state "-1" is not`,
		"0 2147483648 3\n":     `line 1: state "2147483648" is not`,
		"0 1\n":                `line 1: "1" after a state`,
		"0 1 5 6\n":            `line 1: "6" after the label`,
		"0 1 5 5 0.5\n":        `line 1: "0.5" after the label`,
		"0 1 5 5\n1 2 6\n":     "line 2: only some arcs repeat",
		"0 1 2 2 0 0\n":        "line 1: too many fields",
		"\x1b[2J\n":            `line 1: state "\x1b[2J" is not`,
		"\xd6\xfd\xb2\x7e\x06": "line 1: this is a binary OpenFst file",
	} {
		_, err := ParseFST(text)
		if !errors.As(err, new(*TextError)) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestTableLimit(t *testing.T) {
	if _, err := newAcceptor(maxEntries/2+1, &[256]bool{'a': true}); err == nil {
		t.Error("a table past the limit was built")
	}
}

func FuzzParseFST(f *testing.F) {
	f.Add("0\t1\t98\n1 0 256 256 0\r\n\n1\n70 Infinity\n")
	f.Add("3 3 1\n3\n")
	f.Fuzz(func(t *testing.T, text string) {
		checkPlainLines(t, text)
		d, err := ParseFST(text)
		if err != nil {
			return
		}
		if c, err := Compare(t.Context(), d, mustParse(t, textOf(t, d))); err != nil || !c.Equal() {
			t.Fatalf("writing changed the language: %q, %v", c, err)
		}
	})
}
