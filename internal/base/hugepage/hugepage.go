// Package hugepage makes a short-lived program's fresh memory cheaper.
//
// The first touch of each 4 KB page is a fault, which in a virtual machine can
// cost more than the work done on the page. Most Linux systems give 2 MB pages
// only to those who ask, and Go's runtime does not.
package hugepage

import (
	"runtime"
	"runtime/debug"
)

// Reserve asks for huge pages for about the next size bytes that the heap grows
// by. Memory that is never used costs nothing. It runs a garbage collection and
// changes the whole process, so it is for a program's start, not for libraries.
func Reserve(size int) {
	const worthwhile, most = 4 << 20, 1 << 30
	if size < worthwhile {
		return
	}
	// The block would set off a collection of its own, which could not free it.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	if advise(min(size, most)) {
		runtime.GC() // frees the advised block for the allocations to come
	}
}

// Withdraw undoes the last Reserve, for a program that is about to give memory back. The
// kernel would otherwise fill up again each huge page of which a small part is still in use.
func Withdraw() { withdraw() }
