package progress

import (
	"strings"
	"testing"
	"time"
)

func TestOnlyLongJobsShow(t *testing.T) {
	var screen strings.Builder
	bar := &Bar{out: &screen, label: "compiling", showAt: time.Now().Add(time.Hour)}
	bar.Set(1, 4)
	bar.Clear()
	if screen.Len() > 0 {
		t.Fatalf("a young bar drew %q", screen.String())
	}
	bar.showAt = time.Time{}
	bar.Set(2, 4)
	bar.Clear()
	if got := screen.String(); !strings.Contains(got, "compiling  50%") || !strings.HasSuffix(got, " \r") {
		t.Errorf("drew %q", got)
	}
}

// A screen passes each write on to the test.
type screen chan string

func (s screen) Write(p []byte) (int, error) {
	s <- string(p)
	return len(p), nil
}

func TestSpinnerWaitsAndWipesItsLine(t *testing.T) {
	writes := make(screen, 1000)
	spin(writes, "loading", time.Hour)()
	if len(writes) > 0 {
		t.Fatalf("a young spinner drew %q", <-writes)
	}
	stop := spin(writes, "loading", 0)
	first := <-writes
	stop()
	close(writes)
	last := ""
	for last = range writes {
		continue
	}
	if !strings.HasPrefix(first, "loading ") || len(last) < len(first) || strings.TrimLeft(last, " ") != "\r" {
		t.Errorf("drew %q, and last %q", first, last)
	}
}
