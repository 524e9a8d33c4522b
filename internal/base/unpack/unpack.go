// Package unpack reads the files inside compressed files and archives: gzip, zstd, bzip2, xz, lz4,
// tar and zip, also within each other. It goes by content, not by name, and holds no file in memory.
package unpack

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"
)

const (
	// maxDepth bounds the layers around a file. A tar.gz inside a zip archive has three.
	maxDepth = 6
	// An archive is taken for a bomb once it has given freeBytes, and maxRatio times what has been read of it.
	freeBytes, maxRatio = 128 << 20, 500
	bufferSize          = 32 << 10
)

// A Fault is wrong with a file's own bytes, so reading it again would not help.
type Fault struct{ error }

func (f Fault) Unwrap() error { return f.error }

var (
	// ErrBomb ends an archive. It can come from reading a member, and then again for the archive.
	ErrBomb = Fault{fmt.Errorf("the archive unpacks to over %d times its size, as only a bomb does; if you trust it, unpack it yourself", maxRatio)}
	errDeep = Fault{fmt.Errorf("it is packed more than %d times over", maxDepth)}
	// ErrLink comes with a member that is a link, and so has no bytes.
	ErrLink = errors.New("it is a link inside an archive")
)

// A Member is a file without its packing. It can be read until the next one is asked for.
type Member struct {
	io.Reader
	// Name is its path in the archive, with slashes. It is empty for the input itself.
	Name string
	Size int64 // as the archive states it; 0 if it is not known
}

// An Unpacker reads one input after another. The zero value is ready.
type Unpacker struct {
	// IsPlain, if it is set, knows a file that needs no unpacking by its first four bytes.
	// That spares waiting for more of a pipe.
	IsPlain func(magic string) bool

	layers [maxDepth + 1]struct {
		buffered      *bufio.Reader
		decompressors Decompressors
	}
	consumed  atomic.Int64
	size      int64 // of the input, if it is a regular file
	produced  int64
	isArchive bool
	yield     func(Member, error) bool
}

// Consumed returns how many bytes of the input have been read. Any goroutine may call it.
func (u *Unpacker) Consumed() int64 { return u.consumed.Load() }

// Members yields the files in an archive, or else the input itself. An error comes with the name
// of the file or the archive that it is about, and the other files follow if they can be reached.
func (u *Unpacker) Members(file *os.File) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		u.consumed.Store(0)
		u.size, u.produced, u.isArchive, u.yield = 0, 0, false, yield
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			u.size = info.Size()
		}
		u.open(Member{Reader: input{file, u}, Size: u.size}, 0)
	}
}

// open yields a file, or those in it. Like the functions that it calls, it reports whether to go on.
func (u *Unpacker) open(m Member, depth int) bool {
	if depth > maxDepth {
		return u.fail(m.Name, errDeep)
	}
	layer := &u.layers[depth]
	if layer.buffered == nil {
		layer.buffered = bufio.NewReaderSize(nil, bufferSize)
	}
	src := layer.buffered
	src.Reset(&Sticky{Reader: m.Reader})
	if magic, _ := src.Peek(4); u.IsPlain != nil && u.IsPlain(string(magic)) {
		return u.yield(Member{src, m.Name, m.Size}, nil)
	}
	switch inner, err := layer.decompressors.Open(src); {
	case err != nil:
		return u.fail(m.Name, damaged("compressed file", err))
	case inner != nil:
		return u.open(Member{Reader: output{inner, u}, Name: m.Name}, depth+1)
	}
	head, _ := src.Peek(tarHeaderSize)
	switch {
	case isTar(string(head)):
		return u.tar(m.Name, src, depth)
	case isZip(string(head)):
		return u.zip(m.Name, src, m.Reader, depth)
	}
	if err := foreign(string(head)); err != nil {
		return u.fail(m.Name, err)
	}
	return u.yield(Member{src, m.Name, m.Size}, nil)
}

// member opens a file of an archive, unless it is one of the attribute files that macOS adds.
func (u *Unpacker) member(archive, name string, size int64, content io.Reader, depth int) bool {
	if strings.HasPrefix(path.Base(name), "._") {
		return true
	}
	if !u.open(Member{content, join(archive, name), size}, depth+1) {
		return false
	}
	return !u.isBomb() || u.fail(archive, ErrBomb)
}

// join spells out a line break, with which a member's name could forge a line among the messages.
func join(archive, name string) string {
	return path.Join(archive, path.Clean("/" + strings.ReplaceAll(name, "\n", `\x0a`))[1:])
}

func (u *Unpacker) fail(name string, err error) bool {
	return u.yield(Member{Name: name}, err) && !errors.Is(err, ErrBomb)
}

// damaged words the error of a decoder, unless the cause lies outside the bytes.
func damaged(what string, err error) error {
	if _, isOutside := errors.AsType[*os.PathError](err); isOutside || errors.Is(err, ErrBomb) || IsSealed(err) {
		return err
	}
	return Fault{fmt.Errorf("the %s is cut short or damaged: %w", what, err)}
}

func (u *Unpacker) isBomb() bool {
	consumed := u.Consumed()
	if u.size > 0 { // the members of a zip archive can overlap
		consumed = min(consumed, u.size)
	}
	return u.isArchive && u.produced > max(freeBytes, maxRatio*consumed)
}

// An input counts the bytes that are read of the outermost file.
type input struct {
	file *os.File
	*Unpacker
}

func (in input) Read(p []byte) (int, error) {
	n, err := in.file.Read(p)
	in.consumed.Add(int64(n))
	return n, err
}

func (in input) ReadAt(p []byte, offset int64) (int, error) {
	n, err := in.file.ReadAt(p, offset)
	in.consumed.Add(int64(n))
	return n, err
}

// An output counts the bytes that a decompressor makes.
type output struct {
	decompressor io.Reader
	*Unpacker
}

func (out output) Read(p []byte) (int, error) {
	if out.isBomb() {
		return 0, ErrBomb
	}
	n, err := out.decompressor.Read(p)
	out.produced += int64(n)
	if errors.Is(err, zstd.ErrWindowSizeExceeded) {
		err = sealedf("zstd needs a window of more than %d MB for it; pipe it through zstd -dc --long=31", maxWindow>>20)
	}
	return n, err
}

// A Sticky reader repeats its error, which bufio would give to the first Peek alone.
type Sticky struct {
	io.Reader
	err error
}

func (s *Sticky) Read(p []byte) (n int, _ error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}
