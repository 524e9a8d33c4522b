package hugepage

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// advised is where the block lay. It is no pointer, which would keep the block alive.
var advised struct{ start, size uintptr }

// advise allocates a block, marks it without touching it, and drops it.
func advise(size int) bool {
	for !canMap(4 * size) { // the runtime would die of a refusal
		if size /= 2; size == 0 {
			return false
		}
	}
	// The advice fails only where there are no huge pages, and the block must go either way.
	block := make([]byte, size)
	_ = unix.Madvise(block, unix.MADV_HUGEPAGE)
	advised.start, advised.size = uintptr(unsafe.Pointer(&block[0])), uintptr(size)
	return true
}

func withdraw() {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, advised.start, advised.size, unix.MADV_NOHUGEPAGE) // fails as the advice does
}

// canMap reports whether the system's and the process's limits leave room for size more bytes.
func canMap(size int) bool {
	block, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	return err == nil && unix.Munmap(block) == nil
}
