package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/dpimatch/dpimatch/bench/internal/program"
)

// A cost is what a process took.
type cost struct {
	Seconds float64
	PeakMB  float64 // resident
	Lines   int     // of standard output
}

// watchArgument makes this program run another and print its cost. Linux counts
// a parent's memory in its child's peak, so the parent must be a fresh, small one.
const watchArgument = "watch"

type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte("\n")))
	return len(p), nil
}

func watch(command []string) error {
	var lines lineCounter
	child := exec.Command(command[0], command[1:]...)
	child.Stdout, child.Stderr = &lines, os.Stderr
	start := time.Now()
	if err := child.Run(); err != nil {
		return err
	}
	peak := child.ProcessState.SysUsage().(*syscall.Rusage).Maxrss << 10
	return json.NewEncoder(os.Stdout).Encode(cost{time.Since(start).Seconds(), megabytes(int(peak)), int(lines)})
}

// measure runs a command once.
func measure(command ...string) (c cost, err error) {
	self, err := os.Executable()
	if err != nil {
		return c, err
	}
	var complaints bytes.Buffer
	watcher := exec.Command(self, append([]string{watchArgument}, command...)...)
	watcher.Stderr = &complaints
	report, err := watcher.Output()
	if err != nil {
		return c, fmt.Errorf("%q: %s", command, complaints.Bytes()[max(0, complaints.Len()-500):])
	}
	return c, json.Unmarshal(report, &c)
}

// pinned returns a command that runs on one core: the nth of those allowed.
func pinned(nth int, command ...string) []string {
	var allowed unix.CPUSet
	var cores []int
	if unix.SchedGetaffinity(0, &allowed) != nil {
		allowed.Set(0)
	}
	for core := 0; len(cores) < allowed.Count(); core++ {
		if allowed.IsSet(core) {
			cores = append(cores, core)
		}
	}
	return append([]string{"taskset", "-c", strconv.Itoa(cores[nth%len(cores)])}, command...)
}

// program returns the path of dpimatch.
func (b *bench) program() (string, error) { return program.Build(b.scratch) }
