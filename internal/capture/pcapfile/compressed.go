package pcapfile

import (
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

// choose returns the decompressor that a file's first four bytes call for, or nil.
func (d *decompressors) choose(magic string) func(io.Reader) (io.Reader, error) {
	switch {
	case len(magic) < 4:
		return nil
	case strings.HasPrefix(magic, "\x1f\x8b"):
		return d.openGzip
	case magic == "\x28\xb5\x2f\xfd", magic[0]&0xf0 == 0x50 && magic[1:] == "\x2a\x4d\x18": // a zstd frame, or a skippable one
		return d.openZstd
	case strings.HasPrefix(magic, "BZh"):
		return func(src io.Reader) (io.Reader, error) { return bzip2.NewReader(src), nil }
	}
	return nil
}

// compressionError describes a decompressor's failure to start.
func compressionError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w in its header", ErrTruncated)
	}
	return fmt.Errorf("%w: %w", ErrCorrupt, err)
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
