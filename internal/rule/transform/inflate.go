package transform

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
)

// Gunzip decompresses gzip data, to at most limit bytes.
func Gunzip(limit int) Func {
	return decompress(limit, func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) })
}

// Inflate decompresses zlib data, to at most limit bytes.
func Inflate(limit int) Func {
	return decompress(limit, func(r io.Reader) (io.Reader, error) { return zlib.NewReader(r) })
}

func decompress(limit int, open func(io.Reader) (io.Reader, error)) Func {
	return func(out, data []byte) []byte {
		r, err := open(bytes.NewReader(data))
		if err != nil {
			return out
		}
		buffer := bytes.NewBuffer(out)
		_, _ = buffer.ReadFrom(io.LimitReader(r, int64(limit))) // what precedes a fault is still inspected
		return buffer.Bytes()
	}
}
