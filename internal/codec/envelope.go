package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/zeebo/xxh3"
)

const (
	maxContent = 1 << 32
	// trustedLength is how much memory a header's word alone can claim.
	trustedLength = 1 << 26
)

// A Format is a kind of compiled file in one version. Its header tells a file that is of another
// kind, newer, cut or altered before anything is decoded: an 8-byte magic number, then,
// little-endian, the format version in 4 bytes, and the content's length and its XXH3
// hash in 8 bytes each.
type Format struct {
	Kind    Kind
	Version uint32
}

type header struct {
	Magic            [magicSize]byte
	Version          uint32
	Length, Checksum uint64
}

// Write writes a header and the content.
func (f *Format) Write(w io.Writer, content []byte) error {
	h := header{[magicSize]byte([]byte(kinds[f.Kind].magic)), f.Version, uint64(len(content)), xxh3.Hash(content)}
	if h.Length > maxContent {
		return fmt.Errorf("the %s is larger than the limit of 4 GB", f.Kind)
	}
	if err := binary.Write(w, binary.LittleEndian, &h); err != nil {
		return err
	}
	_, err := w.Write(content)
	return err
}

// Read reads r to its end, and returns the content. It is for a format that has one version.
func (f *Format) Read(r io.Reader) ([]byte, error) {
	content, _, err := f.ReadVersioned(r)
	return content, err
}

// ReadVersioned is like Read, and also returns the version that the content has.
func (f *Format) ReadVersioned(r io.Reader) (content []byte, version uint32, err error) {
	h, err := f.readHeader(r)
	if err != nil {
		return nil, 0, err
	}
	content, err = f.readContent(r, h)
	return content, h.Version, err
}

func (f *Format) readContent(r io.Reader, h header) ([]byte, error) {
	content := bytes.NewBuffer(make([]byte, 0, min(h.Length, max(sizeOf(r), trustedLength))+bytes.MinRead))
	n, err := content.ReadFrom(io.LimitReader(r, int64(h.Length)+1))
	switch {
	case err != nil:
		return nil, err
	case uint64(n) < h.Length:
		return nil, fmt.Errorf("the %s is cut short: it has %d of %d bytes after its header", f.Kind, n, h.Length)
	case uint64(n) > h.Length:
		return nil, fmt.Errorf("the %s is damaged: bytes follow its end", f.Kind)
	case xxh3.Hash(content.Bytes()) != h.Checksum:
		return nil, fmt.Errorf("the %s is damaged: its checksum does not match", f.Kind)
	}
	return content.Bytes(), nil
}

// sizeOf returns how many bytes r can have, or 0 if it does not tell.
func sizeOf(r io.Reader) uint64 {
	switch r := r.(type) {
	case interface{ Len() int }:
		return uint64(r.Len())
	case fs.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			return uint64(info.Size())
		}
	}
	return 0
}

func (f *Format) readHeader(r io.Reader) (h header, err error) {
	raw := make([]byte, binary.Size(h))
	n, err := io.ReadFull(r, raw)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return h, err
	}
	if _, err := binary.Decode(raw, binary.LittleEndian, &h); err != nil {
		return h, err
	}
	switch {
	case kindOf(h.Magic[:]) != f.Kind:
		return h, fmt.Errorf("not a dpimatch %s", f.Kind)
	case n < len(raw):
		return h, fmt.Errorf("the %s is cut short in its header", f.Kind)
	case h.Version > f.Version:
		return h, fmt.Errorf("the %s has format version %d, and needs a newer dpimatch: this one reads up to %d",
			f.Kind, h.Version, f.Version)
	case h.Version == 0 || h.Length > maxContent:
		return h, fmt.Errorf("the %s is damaged: its header is malformed", f.Kind)
	}
	return h, nil
}
