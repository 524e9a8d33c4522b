package unpack

import (
	"bufio"
	"compress/bzip2"
	"encoding/binary"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// maxWindow bounds a decompressor's memory. It is what the zstd command accepts without a flag,
// and twice what xz -9 needs.
const maxWindow = 128 << 20

// Decompressors are kept from file to file, because they are costly to set up. The zero value is ready.
type Decompressors struct {
	gzip gzip.Reader
	zstd *zstd.Decoder
}

// Open returns what src decompresses to, until the next call, or nil if it is not compressed.
func (d *Decompressors) Open(src *bufio.Reader) (io.Reader, error) {
	head, _ := src.Peek(4)
	switch magic := string(head); {
	case len(magic) < 4:
	case strings.HasPrefix(magic, "\x1f\x8b"):
		return &d.gzip, d.gzip.Reset(src)
	case magic == "\x28\xb5\x2f\xfd", magic[0]&0xf0 == 0x50 && magic[1:] == "\x2a\x4d\x18": // a zstd frame, or a skippable one
		return d.openZstd(src)
	case strings.HasPrefix(magic, "BZh"):
		return bzip2.NewReader(src), nil
	case magic == "\xfd7zX":
		return openXZ(src)
	case magic == "\x04\x22\x4d\x18", magic == "\x02\x21\x4c\x18": // an lz4 frame, or a legacy one
		return lz4.NewReader(src), nil
	}
	return nil, nil
}

func (d *Decompressors) openZstd(src io.Reader) (_ io.Reader, err error) {
	if d.zstd == nil {
		// With a concurrency of 1 it starts no goroutine, and so needs no Close.
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
	}
	return d.zstd, d.zstd.Reset(src)
}

// openXZ looks at the first block's header, because package xz allocates whatever window that claims.
func openXZ(src *bufio.Reader) (io.Reader, error) {
	const flagsAt, headerSize, lzma2 = 13, 40, "\x21\x01"
	const hasPackedSize, hasSize = 0x40, 0x80
	if head, _ := src.Peek(headerSize); len(head) == headerSize {
		filter := head[flagsAt+1:]
		for _, field := range [...]byte{hasPackedSize, hasSize} {
			if _, n := binary.Uvarint(filter); head[flagsAt]&field != 0 && n > 0 {
				filter = filter[n:]
			}
		}
		if window, _ := lzma.DecodeDictCap(filter[2]); string(filter[:2]) == lzma2 && window > maxWindow {
			return nil, sealedf("xz needs a window of %d MB for it, and the limit is %d; pipe it through xzcat", window>>20, maxWindow>>20)
		}
	}
	return xz.NewReader(src)
}

// PlainName returns a file's name in lower case, without the ending that says how it is compressed.
func PlainName(name string) string {
	name = strings.ToLower(name)
	if ending := path.Ext(name); slices.Contains([]string{".gz", ".zst", ".zstd", ".bz2", ".xz", ".lz4"}, ending) {
		return strings.TrimSuffix(name, ending)
	}
	return name
}
