// Package program builds the dpimatch command for the benchmarks that time it whole.
package program

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// Build builds dpimatch in dir as users do, and returns its path. The working
// directory must be bench.
func Build(dir string) (string, error) {
	path, err := filepath.Abs(filepath.Join(dir, "dpimatch"))
	if err != nil {
		return "", err
	}
	build := exec.Command("go", "build", "-C", "..", "-o", path, "./cmd/dpimatch")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building dpimatch: %w: %s", err, output)
	}
	return path, nil
}
