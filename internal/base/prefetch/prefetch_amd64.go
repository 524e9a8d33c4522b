//go:build !purego

package prefetch

// Read prefetches so many bytes from an address on.
func Read(from Address, bytes int)

// Write is like Read, for memory that is about to be written.
func Write(from Address, bytes int)
