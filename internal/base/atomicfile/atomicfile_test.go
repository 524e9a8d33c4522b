package atomicfile

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/need"
)

func writeText(path, text string, failure error) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	})
}

func TestWholeOrNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	failure := errors.New("failed")
	for _, c := range []struct {
		text, want string
		failure    error
	}{{"old", "old", nil}, {strings.Repeat("x", 1<<20), "old", failure}, {"new", "new", nil}} {
		err := writeText("file", c.text, c.failure)
		got, _ := os.ReadFile("file")
		entries, _ := os.ReadDir(".")
		if !errors.Is(err, c.failure) || string(got) != c.want || len(entries) != 1 {
			t.Errorf("got %.9q among %v, and %v; want %q", got, entries, err, c.want)
		}
	}
}

func TestLinksAndModesSurvive(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("file", nil, 0o600), os.Symlink("file", "link")); err != nil {
		need.Missing(t, err)
	}
	before, _ := os.Stat("file")
	err := writeText("link", "new", nil)
	if after, _ := os.Stat("file"); err != nil || after.Size() != 3 || after.Mode() != before.Mode() {
		t.Errorf("got %v, and %v", after, err)
	}
}

func TestErrorNamesThePath(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := writeText("missing/file", "", nil); err == nil || !strings.HasPrefix(err.Error(), "create missing/file: ") {
		t.Error(err)
	}
}
