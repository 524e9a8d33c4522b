//go:build unix

package sandbox

import (
	"syscall"
	"time"
)

// processorTime returns how long the process has run.
func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // only wrong arguments fail
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
