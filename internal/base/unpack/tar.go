package unpack

import (
	"archive/tar"
	"errors"
	"io"
	"strconv"
	"strings"
)

const tarHeaderSize = 512

// isTar knows a header by its magic number or, since the oldest format has none, by its checksum.
func isTar(head string) bool {
	const sumAt, sumEnd, magicAt = 148, 156, 257
	if len(head) > magicAt && strings.HasPrefix(head[magicAt:], "ustar") && strings.Contains(head, "\x00") {
		return true
	}
	if len(head) < tarHeaderSize || head[magicAt] != 0 {
		return false
	}
	sum := uint64(sumEnd-sumAt) * ' ' // the checksum itself counts as spaces
	for _, c := range []byte(head[:sumAt] + head[sumEnd:]) {
		sum += uint64(c)
	}
	stated, err := strconv.ParseUint(strings.Trim(head[sumAt:sumEnd], " \x00"), 8, 64)
	return err == nil && stated == sum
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
