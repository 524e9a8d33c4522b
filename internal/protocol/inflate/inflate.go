// Package inflate undoes HTTP content codings, within limits.
//
// A body is decompressed in one go, so that a goroutine needs one decompressor of each kind
// and a flow holds only its compressed bytes.
package inflate

import (
	"bytes"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

const (
	// MaxInput is how much of a compressed body is collected.
	MaxInput = 8 << 20

	// Text shrinks about tenfold; only a bomb needs more than the ratio and the allowance.
	maxRatio  = 64
	allowance = 1 << 20
	maxOutput = 64 << 20

	maxZstdWindow = 8 << 20 // the most that HTTP allows
	readSize      = 32 << 10
	trickleSize   = 256
	adlerSize     = 4 // the checksum after a zlib stream
)

// ErrLimit says that output was cut at its limit.
var ErrLimit = errors.New("decompression limit reached")

// OutputLimit returns how many bytes a body of the given compressed size may yield.
func OutputLimit(compressed int) int { return min(allowance+maxRatio*compressed, maxOutput) }

// Coding is a content coding.
type Coding uint8

// The codings.
const (
	Identity Coding = iota
	Gzip
	Deflate
	Brotli
	Zstd
	Unknown
)

var names = [...]struct {
	name   string
	coding Coding
}{
	{"gzip", Gzip}, {"x-gzip", Gzip}, {"deflate", Deflate}, {"x-deflate", Deflate}, {"br", Brotli}, {"zstd", Zstd},
	{"", Identity}, {"identity", Identity}, {"none", Identity}, {"chunked", Identity},
}

// Named returns the coding for a token of Content-Encoding or Transfer-Encoding.
func Named(token []byte) Coding {
	for _, n := range names {
		if header.Is(token, n.name) {
			return n.coding
		}
	}
	return Unknown
}

// An Inflater holds one goroutine's decompressors, each made on first use.
type Inflater struct {
	input  bytes.Reader
	gzip   gzip.Reader
	flate  io.ReadCloser
	brotli *brotli.Reader
	zstd   *zstd.Decoder
	output []byte

	brotliSize, zstdSize int // see Size
}

// Inflate passes up to limit decompressed bytes to write, and returns how many. The data must not be empty.
// Input that is cut short gives io.ErrUnexpectedEOF.
func (z *Inflater) Inflate(coding Coding, data []byte, limit int, write func([]byte)) (int, error) {
	reader, err := z.open(coding, data)
	return z.drain(reader, err, data, limit, write)
}

// Resume is Inflate for bare deflate that refers back to window, the end of the output before it.
func (z *Inflater) Resume(window, data []byte, limit int, write func([]byte)) (int, error) {
	z.input.Reset(data)
	reader, err := z.openFlate(window)
	return z.drain(reader, err, data, limit, write)
}

// drain reads all of a decompressor's output, unless opening it gave an error.
func (z *Inflater) drain(reader io.Reader, err error, data []byte, limit int, write func([]byte)) (int, error) {
	if z.output == nil {
		z.output = make([]byte, readSize)
	}
	defer z.input.Reset(nil)
	total := 0
	for err == nil {
		var n int
		if n, err = reader.Read(z.output); n > limit-total {
			n, err = limit-total, ErrLimit
		}
		write(z.output[:n])
		total += n
	}
	switch {
	case !errors.Is(err, io.EOF):
		return total, err
	case z.input.Len() > adlerSize || z.input.Len() > 0 && !isZlib(data):
		return total, ErrTrailing
	}
	return total, nil
}

// ErrTrailing says that the output is whole, but that the input went on.
var ErrTrailing = errors.New("bytes follow the compressed stream")

// HasSignature reports whether data starts in a way that shows it to be compressed.
func HasSignature(data []byte) bool {
	return isGzip(data) || bytes.HasPrefix(data, []byte{0x28, 0xb5, 0x2f, 0xfd}) || isZlib(data) && data[0] == 0x78
}

func isGzip(data []byte) bool { return bytes.HasPrefix(data, []byte{0x1f, 0x8b}) }

func isZlib(data []byte) bool {
	return len(data) >= 2 && data[0]&0x8f == 8 && (int(data[0])<<8|int(data[1]))%31 == 0
}

// A trickle reads little at a time. The brotli reader gives up its output whenever its
// input runs dry, but loses what it holds when it meets a fault.
type trickle struct{ *bytes.Reader }

func (t trickle) Read(p []byte) (int, error) { return t.Reader.Read(p[:min(len(p), trickleSize)]) }

func (z *Inflater) open(coding Coding, data []byte) (io.Reader, error) {
	z.input.Reset(data)
	switch {
	case coding == Brotli:
		if z.brotli == nil {
			z.brotli = brotli.NewReader(nil)
		}
		z.brotliSize = max(z.brotliSize, brotliTables+brotliWindow(data[0]))
		return z.brotli, z.brotli.Reset(trickle{&z.input})
	case coding == Zstd:
		z.zstdSize = max(z.zstdSize, zstdTables+zstdWindow(data))
		return z.openZstd()
	// Servers mix up gzip, zlib and bare deflate, and browsers forgive them.
	case isGzip(data):
		return &z.gzip, z.gzip.Reset(&z.input)
	case isZlib(data):
		z.input.Reset(data[2:])
	case coding == Gzip:
		return nil, gzip.ErrHeader
	}
	return z.openFlate(nil)
}

func (z *Inflater) openFlate(window []byte) (io.Reader, error) {
	if z.flate == nil {
		z.flate = flate.NewReader(nil)
	}
	return z.flate, z.flate.(flate.Resetter).Reset(&z.input, window)
}

func (z *Inflater) openZstd() (io.Reader, error) {
	if z.zstd == nil {
		decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, err
		}
		z.zstd = decoder
	}
	return z.zstd, z.zstd.Reset(&z.input)
}
