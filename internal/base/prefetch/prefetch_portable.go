//go:build !amd64 || purego

package prefetch

// Read prefetches so many bytes from an address on.
func Read(Address, int) {}

// Write is like Read, for memory that is about to be written.
func Write(Address, int) {}
