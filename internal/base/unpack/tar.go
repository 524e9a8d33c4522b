package unpack

import (
	"archive/tar"
	"errors"
	"io"
	"strings"
)

// tarHeadSize reaches to the end of the magic number in a tarball's first header.
const tarHeadSize = 263

func isTar(head string) bool {
	return len(head) == tarHeadSize &&
		(strings.HasSuffix(head, "ustar\x00") || strings.HasSuffix(head, "ustar ") && strings.Contains(head, "\x00"))
}

// tar yields the members in the order in which they are stored.
func (u *Unpacker) tar(name string, src io.Reader, depth int) bool {
	u.isArchive = true
	for archive, more := tar.NewReader(src), true; more; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			if _, err = io.Copy(io.Discard, src); err == nil { // a decompressor checks its sum at the end
				return true
			}
		}
		switch {
		case err != nil:
			return u.fail(name, damaged("tarball", err))
		case header.Typeflag == tar.TypeSymlink, header.Typeflag == tar.TypeLink:
			more = u.fail(join(name, header.Name), ErrLink)
		case isSparse(header):
			more = u.member(name, header.Name, header.Size, output{archive, u}, depth)
		case header.Typeflag == tar.TypeReg:
			more = u.member(name, header.Name, header.Size, archive, depth)
		}
	}
	return false
}

// isSparse reports whether a member has holes, which take no room in the archive.
func isSparse(header *tar.Header) bool {
	for key := range header.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return header.Typeflag == tar.TypeGNUSparse
}
