package codec

import (
	"bufio"
	"io/fs"
	"os"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
)

// A Kind says what a compiled file holds. The magic number at its start tells.
type Kind uint8

// The kinds of file.
const (
	Unknown  Kind = iota
	Patterns      // a matcher.Database
	Rules         // an inspect.Ruleset
	Stream        // a matcher.Stream
)

const magicSize = 8

var kinds = [...]struct{ name, magic string }{
	Unknown:  {name: "unknown file"},
	Patterns: {"pattern database", "\x89DPIMPT\n"},
	Rules:    {"compiled ruleset", "DPIRULES"},
	Stream:   {"saved stream", "\x89DPIMST\n"},
}

// String returns the kind's name in messages.
func (k Kind) String() string { return kinds[k].name }

func kindOf(magic []byte) Kind {
	for k := range kinds {
		if kinds[k].magic == string(magic) {
			return Kind(k)
		}
	}
	return Unknown
}

// A File is an open file, or a pipe, whose Kind is known and which reads from its first byte.
// It is an [fs.File], so that [Format.Read] can learn its size and allocate once.
type File struct {
	Kind    Kind
	file    *os.File
	content *bufio.Reader
}

// Open opens a file and finds its kind.
func Open(path string) (*File, error) {
	file, err := inputs.Open(path)
	if err != nil {
		return nil, err
	}
	content := bufio.NewReader(file)
	magic, _ := content.Peek(magicSize) // Format.Read says what is wrong with a short or unreadable file
	return &File{kindOf(magic), file, content}, nil
}

func (f *File) Read(p []byte) (int, error) { return f.content.Read(p) }

// Stat describes the file.
func (f *File) Stat() (fs.FileInfo, error) { return f.file.Stat() }

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }
