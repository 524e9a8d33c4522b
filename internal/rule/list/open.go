package list

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/unpack"
)

// A File is a list's file, as a rule or a configuration names it.
type File struct {
	Name string
	From string // the file that names it
	// Trusted says that the user named the file, or the configuration that does. It can then be anywhere.
	Trusted bool

	isState bool // the run saves the set under this name
}

// record keeps outputs from destroying the file, which was found at path.
func (f File) record(path string) {
	if f.isState {
		inputs.ExpectState(path)
	} else {
		inputs.Expect(path)
	}
}

// maxBytes bounds one list, unpacked, and its records. That is some 16 million SHA-256 hashes.
const maxBytes = 1 << 30

var (
	errTooLarge   = fmt.Errorf("larger than %d MB", maxBytes>>20)
	errNotRegular = errors.New("not a regular file")
	errNotFound   = errors.New("there is no such file below the rule's folder, or one that -list-dir names")
)

// A reader takes a list's bytes. Size is a guess at their number.
type reader func(input io.Reader, size int64) error

// read looks for a file below the folder of the one that names it, and then below the user's folders.
func (f File) read(folders []string, use reader) error {
	err := errNotFound
	own, archive := homeOf(f.From)
	switch {
	case f.Trusted:
		if err = f.readAnywhere(use); errors.Is(err, fs.ErrNotExist) {
			err = errNotFound
		}
	case archive != "":
		err = readMember(archive, path.Join(own, filepath.ToSlash(f.Name)), use)
	case own != "":
		err = f.readBelow(own, use)
	}
	for i := 0; i < len(folders) && errors.Is(err, errNotFound); i++ {
		err = f.readBelow(folders[i], use)
	}
	if f.Trusted && errors.Is(err, errNotFound) {
		return fs.ErrNotExist
	}
	return err
}

// readAnywhere takes a relative name from the folder of the configuration, or else from the working folder.
func (f File) readAnywhere(use reader) error {
	name := filepath.Join(filepath.Dir(f.From), f.Name)
	if _, err := os.Stat(name); err != nil || filepath.IsAbs(f.Name) {
		name = f.Name
	}
	f.record(name)
	file, err := os.Open(name)
	if err != nil {
		return errors.Unwrap(err)
	}
	return readFile(file, use)
}

// homeOf returns the folder of a source, perhaps within an archive. Text from memory or from a pipe has none.
func homeOf(source string) (folder, archive string) {
	for name := filepath.Clean(source); name != filepath.Dir(name); name = filepath.Dir(name) {
		info, err := os.Stat(name)
		switch {
		case err != nil:
			continue
		case !info.Mode().IsRegular(), isDescriptor(name):
			return "", ""
		case name == filepath.Clean(source):
			return filepath.Dir(name), ""
		}
		member, _ := filepath.Rel(name, source)
		return path.Dir(filepath.ToSlash(member)), name
	}
	return "", ""
}

// isDescriptor reports whether a name stands for an open file, as /dev/stdin does, and so says nothing of its folder.
func isDescriptor(name string) bool {
	return filepath.Dir(name) == "/dev" || strings.HasPrefix(name, "/dev/fd/") || strings.HasPrefix(name, "/proc/")
}

// readBelow reads a file that neither "..", an absolute name nor a link can put outside the folder.
func (f File) readBelow(folder string, use reader) error {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return err
	}
	name := f.Name
	if filepath.IsAbs(name) {
		name, _ = filepath.Rel(folder, name)
	}
	if !filepath.IsLocal(name) {
		return errNotFound
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	switch info, err := root.Stat(name); {
	case errors.Is(err, fs.ErrNotExist):
		return errNotFound
	case err != nil:
		return errors.Unwrap(err)
	case !info.Mode().IsRegular(): // opening a pipe would wait for ever
		return errNotRegular
	}
	file, err := root.Open(name)
	if err != nil {
		return errors.Unwrap(err)
	}
	f.record(filepath.Join(folder, name))
	return readFile(file, use)
}

func readFile(file *os.File, use reader) error {
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return readLimited(file, info.Size(), use)
}

// readMember reads a file of an archive. Links in it are not followed.
func readMember(archive, name string, use reader) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	for m, err := range new(unpack.Unpacker).Members(file) {
		switch {
		case err != nil && (m.Name == name || m.Name == ""):
			return err
		case m.Name == name:
			return readLimited(m, m.Size, use)
		}
	}
	return errNotFound
}

func unzipped(input io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(input)
	if head, _ := buffered.Peek(2); string(head) == "\x1f\x8b" {
		return gzip.NewReader(buffered)
	}
	return buffered, nil
}

func readLimited(input io.Reader, size int64, use reader) error {
	if size > maxBytes {
		return errTooLarge
	}
	input, err := unzipped(input)
	if err != nil {
		return err
	}
	limited := &io.LimitedReader{R: input, N: maxBytes + 1}
	if err = use(limited, size); limited.N == 0 {
		return errTooLarge
	}
	return err
}
