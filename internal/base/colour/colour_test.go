package colour

import (
	"os"
	"path/filepath"
	"testing"
)

func TestPaint(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{On.Paint(BoldRed, "x"), "\x1b[1;31mx\x1b[0m"},
		{On.Paint(Plain, "x"), "x"},
		{On.Paint(Red, ""), ""},
		{Off.Paint(Red, "x"), "x"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestTheEnvironmentCanRefuseColour(t *testing.T) {
	for _, c := range []struct {
		noColor, term string
		want          bool
	}{{"", "xterm", true}, {"1", "xterm", false}, {"0", "xterm", false}, {"", "dumb", false}} {
		t.Setenv("NO_COLOR", c.noColor)
		t.Setenv("TERM", c.term)
		if got := isWanted(); got != c.want {
			t.Errorf("NO_COLOR=%q TERM=%q: got %v", c.noColor, c.term, got)
		}
	}
}

func TestAFileIsNotColoured(t *testing.T) {
	t.Setenv("NO_COLOR", "")
	t.Setenv("TERM", "xterm")
	file, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if For(file) != Off {
		t.Error("a file is coloured")
	}
}
