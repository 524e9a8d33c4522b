package hugepage

import "golang.org/x/sys/unix"

// advise allocates a block, marks it without touching it, and drops it.
func advise(size int) bool {
	for !canMap(4 * size) { // the runtime would die of a refusal
		if size /= 2; size == 0 {
			return false
		}
	}
	// The advice fails only where there are no huge pages, and the block must go either way.
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE)
	return true
}

// canMap reports whether the system's and the process's limits leave room for size more bytes.
func canMap(size int) bool {
	block, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	return err == nil && unix.Munmap(block) == nil
}
