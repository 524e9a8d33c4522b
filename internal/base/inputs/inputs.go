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
	files map[use]fs.FileInfo // nil until Record
}

// A use is one way in which a file is read.
type use struct {
	name    string
	isState bool
}

// Record starts an empty record. Until then nothing is kept, so a program that only uses the
// library pays nothing.
func Record() {
	record.Lock()
	defer record.Unlock()
	record.files = map[use]fs.FileInfo{}
}

// Open is os.Open for an input.
func Open(path string) (*os.File, error) {
	Expect(path)
	return os.Open(path)
}

// Expect records the file at path, if there is one.
func Expect(path string) {
	add(use{name: path}, func() (fs.FileInfo, error) { return os.Stat(path) })
}

// ExpectState is Expect for a file that its reader is to replace with a later version.
func ExpectState(path string) {
	add(use{name: path, isState: true}, func() (fs.FileInfo, error) { return os.Stat(path) })
}

// Stdin records the file behind standard input, and returns os.Stdin.
func Stdin() *os.File {
	add(use{name: "standard input"}, os.Stdin.Stat)
	return os.Stdin
}

func add(u use, stat func() (fs.FileInfo, error)) {
	record.Lock()
	defer record.Unlock()
	if record.files == nil {
		return
	}
	if info, err := stat(); err == nil {
		record.files[u] = info
	}
}

// Find returns a name under which file is read, if it is an input.
func Find(file fs.FileInfo) (name string, found bool) { return find(file, true) }

// FindBesidesState is Find, but overlooks what was named to ExpectState.
func FindBesidesState(file fs.FileInfo) (name string, found bool) { return find(file, false) }

func find(file fs.FileInfo, withState bool) (name string, found bool) {
	record.Lock()
	defer record.Unlock()
	for other, info := range record.files {
		if os.SameFile(file, info) && (withState || !other.isState) && (!found || other.name < name) {
			name, found = other.name, true
		}
	}
	return name, found
}
