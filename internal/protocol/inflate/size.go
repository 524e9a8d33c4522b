package inflate

import "github.com/klauspost/compress/zstd"

// The libraries do not tell how much memory they keep, so it is estimated: a decompressor's
// tables, and the largest window that a body has asked it for.
const (
	flateSize    = 48 << 10 // with its window
	brotliTables = 128 << 10
	zstdTables   = 1536 << 10 // with the blocks that it keeps beyond its window
)

// Size returns about how many bytes the decompressors keep between bodies.
func (z *Inflater) Size() int {
	if z.output == nil {
		return 0
	}
	return readSize + 2*flateSize + z.brotliSize + z.zstdSize
}

// brotliWindow reads the window's size from a stream's first byte (RFC 7932, 9.1).
func brotliWindow(first byte) int { return 1 << (17 + first>>1&7*(first&1)) }

func zstdWindow(data []byte) int {
	var h zstd.Header
	if h.Decode(data) != nil {
		return 0
	}
	if h.SingleSegment {
		return int(min(h.FrameContentSize, maxZstdWindow))
	}
	return int(min(h.WindowSize, maxZstdWindow))
}
