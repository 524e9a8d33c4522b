package pcapfile

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow is what the zstd command itself accepts without a flag.
const maxZstdWindow = 128 << 20

// decompressors are kept from file to file, because they are costly to set up.
type decompressors struct {
	gzip gzip.Reader
	zstd *zstd.Decoder
}

// insert puts a decompressor between w and its source, if the first four bytes call for one.
func (d *decompressors) insert(w *window, magic string) error {
	var open func(io.Reader) (io.Reader, error)
	switch {
	case strings.HasPrefix(magic, "\x1f\x8b"):
		open = d.openGzip
	case magic == "\x28\xb5\x2f\xfd", magic[0]&0xf0 == 0x50 && magic[1:] == "\x2a\x4d\x18": // a frame, or a skippable one
		open = d.openZstd
	case strings.HasPrefix(magic, "BZh"):
		open = func(src io.Reader) (io.Reader, error) { return bzip2.NewReader(src), nil }
	default:
		return nil
	}
	src, err := open(io.MultiReader(bytes.NewReader(bytes.Clone(w.unread)), w.src))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w in its header", ErrTruncated)
	} else if err != nil {
		return fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	w.reset(src)
	return nil
}

func (d *decompressors) openGzip(src io.Reader) (io.Reader, error) {
	return &d.gzip, d.gzip.Reset(src)
}

func (d *decompressors) openZstd(src io.Reader) (_ io.Reader, err error) {
	if d.zstd == nil {
		// With a concurrency of 1 it starts no goroutine, and so needs no Close.
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, err
		}
	}
	return d.zstd, d.zstd.Reset(src)
}

// foreignFormats tells, by a file's first four bytes, what to do about it.
var foreignFormats = map[string]string{
	"\xfd7zX":          "it is compressed with xz; pipe it through xzcat",
	"\x04\x22\x4d\x18": "it is compressed with lz4; pipe it through lz4cat",
	"PK\x03\x04":       "it is a zip archive; unpack it",
	"GMBU":             "it is from Network Monitor; convert it with editcap",
	"snoo":             "it is from snoop; convert it with editcap",
}

func unknownFormat(magic string) error {
	if advice, ok := foreignFormats[magic]; ok {
		return fmt.Errorf("%w: %s", ErrFormat, advice)
	}
	return ErrFormat
}
