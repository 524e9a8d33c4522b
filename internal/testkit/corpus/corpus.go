// Package corpus finds the test corpus, which is other people's data and so
// lies beside the checkout, in ../shared/corpus. Tests skip without it.
package corpus

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/testkit/need"
)

// Dir returns the corpus's folder, searching upwards from the working directory.
func Dir() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for {
		candidate := filepath.Join(dir, "shared", "corpus")
		if _, err := os.Stat(filepath.Join(candidate, "regex-cases.jsonl")); err == nil {
			return candidate, nil
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", errors.New("no corpus in ../shared/corpus")
		}
		dir = parent
	}
}

// Path returns the path of a file or folder in the corpus, or skips the test.
func Path(t testing.TB, elem ...string) string {
	t.Helper()
	dir, err := Dir()
	if err != nil {
		need.Missing(t, err)
	}
	return filepath.Join(dir, filepath.Join(elem...))
}

// Read returns the contents of a file in the corpus, or skips the test.
func Read(t testing.TB, elem ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(t, elem...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// A RegexCase is a pattern with libpcre2's answers.
type RegexCase struct {
	Expr     string
	Flags    string // letters of flagletter.Syntax
	Core     bool   // false if the pattern may be refused
	Subjects []Subject
}

// A Subject is an input and the first match in it.
type Subject struct {
	Data  hexBytes `json:"hex"`
	Match []int    // start and end, or nil
}

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// corrections holds the matches that libpcre2 10.42 misses, by pattern and
// subject. Its start-up optimization takes one a for two; with
// PCRE2_NO_START_OPTIMIZE it finds these.
var corrections = map[[2]string][]int{
	{`(?=a)b?a`, "a"}:   {0, 1},
	{`(?=a)b?a.`, "ab"}: {0, 2},
}

// RegexCases returns the cases of regex-cases.jsonl, corrected, or skips the test.
func RegexCases(t testing.TB) []RegexCase {
	t.Helper()
	var cases []RegexCase
	for line := range bytes.Lines(Read(t, "regex-cases.jsonl")) {
		var c RegexCase
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		for i, s := range c.Subjects {
			if match, ok := corrections[[2]string{c.Expr, string(s.Data)}]; ok {
				c.Subjects[i].Match = match
			}
		}
		cases = append(cases, c)
	}
	return cases
}

// Flags turns the letters of a RegexCase into regex.Flags or matcher.Flags.
func Flags[F flagletter.Flags](letters string) F {
	return flagletter.Parse[F](flagletter.OnlySyntax(letters))
}
