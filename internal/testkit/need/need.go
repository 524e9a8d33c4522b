// Package need is the one way for a test to skip when the machine lacks something, such as a
// tool or the corpus. With DPIMATCH_NO_SKIP set, as in CI, the test fails instead, so that a
// broken set-up cannot pass by running less.
package need

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
)

const variable = "DPIMATCH_NO_SKIP"

// refusal returns an error if a test may not go without what is missing.
func refusal(what any) error {
	if os.Getenv(variable) == "" {
		return nil
	}
	return fmt.Errorf("%s is set, and this test lacks something: %v", variable, what)
}

// Missing ends a test that cannot run here. What is a description or an error.
func Missing(t testing.TB, what any) {
	t.Helper()
	if err := refusal(what); err != nil {
		t.Fatal(err)
	} else {
		t.Skip("missing:", what)
	}
}

// Forbidden skips a test that needs a privilege which the system refuses. No set-up can
// install one, so this is a skip even in CI.
func Forbidden(t testing.TB, what any) {
	t.Helper()
	t.Skip("forbidden:", what)
}

// Programs ends the test unless all the programs are on the PATH.
func Programs(t testing.TB, names ...string) {
	t.Helper()
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			Missing(t, err)
		}
	}
}

// Have reports whether a program is on the PATH, for a test that can leave out a part. An
// error must fail the test.
func Have(program string) (bool, error) {
	if _, err := exec.LookPath(program); err != nil {
		return false, refusal(err)
	}
	return true, nil
}
