package main

import (
	"errors"
	"fmt"
	"os"
)

// An exitStatus is also an error, for a job that has said all it has to say.
type exitStatus int

const (
	statusDone exitStatus = iota
	statusBadInput
	statusUsage
	statusAlerts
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
	if errors.As(err, new(usageError)) {
		fmt.Fprintf(os.Stderr, "dpimatch: %v (see dpimatch -help)\n", err)
		return statusUsage
	}
	fmt.Fprintf(os.Stderr, "dpimatch: %v\n", err)
	return statusBadInput
}
