package traffic

import (
	"bytes"
	"unsafe"
)

// A Frame is one packet as it was captured.
type Frame struct {
	Time   Time
	Link   LinkType
	Length int // on the wire
	Data   []byte
}

// A KeptFrame is a copy of a frame, held in case it causes an alert. The fragments of one datagram form a list.
type KeptFrame struct {
	Frame
	Number   uint64
	IPOffset int // where the outermost IP header starts in Data
	Next     *KeptFrame
}

// Keep copies a frame, and notes its number and where its IP header starts.
func Keep(f *Frame, number uint64, ipOffset int) *KeptFrame {
	kept := &KeptFrame{Frame: *f, Number: number, IPOffset: ipOffset}
	kept.Data = bytes.Clone(f.Data)
	return kept
}

// Size returns the bytes of memory that the list holds. It may be nil.
func (k *KeptFrame) Size() (size int) {
	for ; k != nil; k = k.Next {
		size += int(unsafe.Sizeof(*k)) + cap(k.Data)
	}
	return size
}
