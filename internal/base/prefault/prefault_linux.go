package prefault

import (
	"syscall"
	"unsafe"
)

// The linker lays out the zeroed globals that hold pointers, smallest first, and
// then those that hold none. So the large tables lie between these two.
var (
	withPointer    *byte
	withoutPointer byte
)

func init() {
	const (
		moreTables    = 5 << 18  // gopacket's without pointers, and what stands before them
		most          = 16 << 20 // any more, and the layout is not the one above
		populateWrite = 23       // MADV_POPULATE_WRITE, since Linux 5.14
	)
	start := uintptr(unsafe.Pointer(&withPointer)) &^ uintptr(syscall.Getpagesize()-1)
	size := uintptr(unsafe.Pointer(&withoutPointer)) - start
	if size > most {
		return
	}
	// Neither advice changes what the memory holds, and a refusal costs only time.
	for _, advice := range []uintptr{syscall.MADV_HUGEPAGE, populateWrite} {
		_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, size+moreTables, advice)
	}
}
