package unpack

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
)

// maxSpooled bounds a zip archive that is not a file of its own. Its index is at its end, so it is
// first copied to a temporary file.
const maxSpooled = 4 << 30

// framedMethods are the methods of compression that store a whole bzip2, zstd or xz file.
var framedMethods = [...]uint16{12, 93, 95}

func isZip(head string) bool {
	return strings.HasPrefix(head, "PK\x03\x04") || strings.HasPrefix(head, "PK\x05\x06") // the second is empty
}

// zip yields the members in the order of their names. src is a buffer over whole.
func (u *Unpacker) zip(name string, src, whole io.Reader, depth int) bool {
	u.isArchive = true
	if in, isInput := whole.(input); isInput && u.size > 0 {
		return u.zipAt(name, in, u.size, depth)
	}
	spool, err := os.CreateTemp("", "dpimatch-*.zip")
	if err != nil {
		return u.fail(name, err)
	}
	if os.Remove(spool.Name()) != nil { // Windows removes no file that is open
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	size, err := io.Copy(spool, io.LimitReader(src, maxSpooled+1))
	switch {
	case err != nil:
		return u.fail(name, damaged("zip archive", err))
	case size > maxSpooled:
		return u.fail(name, Fault{fmt.Errorf("a zip archive in a pipe or another archive may have %d GB; save it as a file", maxSpooled>>30)})
	}
	return u.zipAt(name, spool, size, depth)
}

func (u *Unpacker) zipAt(name string, file io.ReaderAt, size int64, depth int) bool {
	const isEncrypted = 1
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under a member's name
		return u.fail(name, damaged("zip archive", err))
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	for _, method := range framedMethods {
		archive.RegisterDecompressor(method, u.layers[depth].decompressors.openFramed)
	}
	slices.SortStableFunc(archive.File, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	encrypted := 0
	for _, f := range archive.File {
		more := true
		switch {
		case f.Mode().IsDir():
		case f.Mode()&fs.ModeSymlink != 0:
			more = u.fail(join(name, f.Name), ErrLink)
		case f.Flags&isEncrypted != 0:
			encrypted++
		default:
			more = u.zipMember(name, f, depth)
		}
		if !more {
			return false
		}
	}
	return encrypted == 0 ||
		u.fail(name, sealedf("the zip archive is encrypted (%d of its files); unpack it with unzip -P PASSWORD, or 7z x", encrypted))
}

func (u *Unpacker) zipMember(archive string, f *zip.File, depth int) bool {
	content, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return u.fail(join(archive, f.Name), sealedf("zip's method of compression %d is not supported; unpack it with 7z x", f.Method))
	} else if err != nil {
		return u.fail(join(archive, f.Name), damaged("zip archive", err))
	}
	defer content.Close()
	return u.member(archive, strings.ReplaceAll(f.Name, `\`, "/"), int64(f.UncompressedSize64), output{content, u}, depth)
}

func (d *Decompressors) openFramed(src io.Reader) io.ReadCloser {
	content, err := d.Open(bufio.NewReader(src))
	if content == nil && err == nil {
		err = zip.ErrFormat
	}
	return io.NopCloser(&Sticky{content, err})
}
