package pcapfile

import (
	"bytes"
	"unsafe"
)

// A Kept is a copy of a record, held in case it causes an alert. The fragments of one datagram form a list.
type Kept struct {
	Record
	Number uint64
	Next   *Kept
}

// Keep copies the packet with the given number.
func Keep(r *Record, number uint64) *Kept {
	kept := &Kept{Record: *r, Number: number}
	kept.Data = bytes.Clone(r.Data)
	return kept
}

// Size returns the bytes of memory that the list holds. It may be nil.
func (k *Kept) Size() (size int) {
	for ; k != nil; k = k.Next {
		size += int(unsafe.Sizeof(*k)) + cap(k.Data)
	}
	return size
}
