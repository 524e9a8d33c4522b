//go:build linux

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/dpimatch/dpimatch/bench/internal/program"
)

// A bench runs the command. It holds little memory itself, because Linux counts that in a child's peak.
type bench struct {
	dir, rules string
	rounds     int
	failures   error
}

func (b *bench) fail(err error) { b.failures = errors.Join(b.failures, err) }

func (b *bench) require(holds bool, otherwise string) {
	if !holds {
		b.fail(errors.New(otherwise))
	}
}

func (b *bench) build() error {
	_, err := program.Build(b.dir)
	return err
}

type cost struct {
	cpu    time.Duration
	peak   int64 // resident bytes
	alerts int
}

// Write counts the lines of standard output.
func (c *cost) Write(p []byte) (int, error) {
	c.alerts += bytes.Count(p, []byte("\n"))
	return len(p), nil
}

// limitCounts finds what the summary says of limits.
var limitCounts = regexp.MustCompile(`\d+ flows, at the memory limit|[a-zA-Z][a-z -]+ limit \d+`)

// execute runs the command once, and returns its cost and its summary.
func (b *bench) execute(stdin io.Reader, args ...string) (c cost, _ string) {
	var summary strings.Builder
	command := exec.Command(filepath.Join(b.dir, "dpimatch"), args...)
	command.Stdin, command.Stdout, command.Stderr = stdin, &c, &summary
	debug.FreeOSMemory()
	b.fail(os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)) // resets this process's peak
	if err := command.Run(); err != nil {
		b.fail(fmt.Errorf("%v: %w: %s", args, err, &summary))
		return c, ""
	}
	state := command.ProcessState
	c.cpu, c.peak = state.UserTime()+state.SystemTime(), state.SysUsage().(*syscall.Rusage).Maxrss<<10
	return c, summary.String()
}

// measure runs the command once, and prints a row.
func (b *bench) measure(name string, stdin io.Reader, args ...string) cost {
	c, summary := b.execute(stdin, args...)
	counted := strings.Join(limitCounts.FindAllString(summary, -1), ", ")
	counted = strings.Replace(counted, "flows, at the memory limit", "evictions", 1)
	fmt.Printf("| %s | %.2f | %.0f | %s |\n", name, c.cpu.Seconds(), float64(c.peak)/1e6, counted)
	return c
}
