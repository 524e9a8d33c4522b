package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/capture/overwrite"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/internal/workbench"
)

// An exitStatus is also an error, for a job that has said all it has to say.
type exitStatus int

const (
	statusDone exitStatus = iota
	statusBadInput
	statusUsage
	statusAlerts
	statusSilent
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

type usageError struct{ error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// report prints the error that ended a job and returns the exit status.
func report(err error) exitStatus {
	if err == nil {
		return statusDone
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	if isClosedPipe(err) {
		return statusDone
	}
	if errors.As(err, new(usageError)) || errors.As(err, new(sensor.ConfigError)) || errors.As(err, new(overwrite.Refusal)) {
		warnf("%v (see dpimatch -help)", err)
		return statusUsage
	}
	printError(err)
	return statusBadInput
}

// checkOutput refuses to write a command's result over one of its inputs, or into a capture.
// The path is that of -o; without one, the result goes to standard output.
func checkOutput(path string) error {
	if path == "" || path == "-" {
		return overwrite.Check(overwrite.Stdout(os.Stdout))
	}
	return overwrite.Check(overwrite.Output{Flag: "-o", Path: path})
}

// isClosedPipe reports whether the reader of our output has seen enough.
func isClosedPipe(err error) bool {
	const windowsNoData = syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || errors.Is(err, windowsNoData)
}

// printError prints each of the errors joined in err on a line of its own.
func printError(err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		warnf("%s", line)
	}
}

func console() workbench.Console {
	return workbench.Console{Stdout: os.Stdout, Stderr: os.Stderr, Warnf: warnf}
}

// warnf prints one line on standard error, with control codes escaped.
func warnf(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "dpimatch:", safetext.String(fmt.Sprintf(format, args...)))
}
