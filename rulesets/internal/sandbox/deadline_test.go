//go:build unix

package sandbox

import (
	"testing"
	"time"
)

func TestWaitingUsesUpNoTime(t *testing.T) {
	d := NewDeadline(time.Hour)
	if d.clock = time.Now().Add(-time.Second); d.HasPassed() {
		t.Error("the clock alone has made it pass")
	}
	d.processor = processorTime()
	isLate := false
	if d.watch(nil, func() { isLate = true }); !isLate {
		t.Error("it has not passed")
	}
}
