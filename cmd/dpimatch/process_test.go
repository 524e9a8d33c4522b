//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// A process is a dpimatch that runs beside a test, in a folder with logins.rules.
type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr transcript
}

type transcript struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (r *transcript) Write(p []byte) (int, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.text.Write(p)
}

func (r *transcript) String() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.text.String()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newProcess(t testing.TB, command ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), command[0], command[1:]...), t: t}
	p.Dir, p.Stdout, p.Stderr = t.TempDir(), &p.stdout, &p.stderr
	p.write("logins.rules", []byte(loginRules))
	return p
}

func (p *process) path(name string) string { return filepath.Join(p.Dir, name) }

func (p *process) write(name string, data []byte) { must(p.t, os.WriteFile(p.path(name), data, 0o666)) }

// file returns a function that reads a file, which need not exist yet.
func (p *process) file(name string) func() string {
	return func() string {
		data, _ := os.ReadFile(p.path(name))
		return string(data)
	}
}

func (p *process) signal(signal os.Signal) { must(p.t, p.Process.Signal(signal)) }

// await waits until read returns text at least count times.
func (p *process) await(read func() string, text string, count int) {
	p.t.Helper()
	for deadline := time.Now().Add(time.Minute); strings.Count(read(), text) < count; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("want %q %d times in:\n%s\nstandard error:\n%s", text, count, read(), &p.stderr)
		}
	}
}

func (p *process) wantStatus(want exitStatus) {
	p.t.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != int(want) {
		p.t.Fatalf("ended with %v, want status %d; standard error:\n%s", err, want, &p.stderr)
	}
}
