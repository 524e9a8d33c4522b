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
