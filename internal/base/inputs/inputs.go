// Package inputs keeps the record of the files that the process reads, so that no output destroys
// one. Whatever reads a user's file opens it with [Open], or names it to [Expect] if it is read
// after the outputs are opened. Goroutines may share the record.
package inputs

import (
	"io/fs"
	"os"
	"sync"
)

var record struct {
	sync.Mutex
	files map[string]fs.FileInfo // by the name under which each is read; nil until Record
}

// Record starts an empty record. Until then nothing is kept, so a program that only uses the
// library pays nothing.
func Record() {
	record.Lock()
	defer record.Unlock()
	record.files = map[string]fs.FileInfo{}
}

// Open is os.Open for an input.
func Open(path string) (*os.File, error) {
	Expect(path)
	return os.Open(path)
}

// Expect records the file at path, if there is one.
func Expect(path string) {
	add(path, func() (fs.FileInfo, error) { return os.Stat(path) })
}

// Stdin records the file behind standard input, and returns os.Stdin.
func Stdin() *os.File {
	add("standard input", os.Stdin.Stat)
	return os.Stdin
}

func add(name string, stat func() (fs.FileInfo, error)) {
	record.Lock()
	defer record.Unlock()
	if record.files == nil {
		return
	}
	if info, err := stat(); err == nil {
		record.files[name] = info
	}
}

// Find returns a name under which file is read, if it is an input.
func Find(file fs.FileInfo) (name string, found bool) {
	record.Lock()
	defer record.Unlock()
	for other, info := range record.files {
		if os.SameFile(file, info) && (!found || other < name) {
			name, found = other, true
		}
	}
	return name, found
}
