package decoder

import (
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/pool"
)

// What a goroutine keeps for reuse, beyond what its flows hold.
const (
	maxSpareBytes  = 4 << 20 // of buffers
	maxSpareValues = 1024    // in each FreeList
)

// SharedSize returns the memory that belongs to no one flow.
func (e *Env) SharedSize() int { return e.Shared + cap(e.scratch) + e.pool.Memory() + e.spareMarks }

// LimitSpare bounds the bytes of free buffers that are kept for reuse.
func (e *Env) LimitSpare(bytes int) { e.pool.Limit = bytes }

// Trim drops the scratch space and the free buffers.
func (e *Env) Trim() {
	e.scratch, e.pool = nil, pool.Buffers[[]byte]{Limit: e.pool.Limit}
	e.trim()
}

// Buffer is pooled memory that a flow holds between calls. It grows only through Append.
type Buffer []byte

// Append adds data to the buffer.
func (b *Buffer) Append(e *Env, data []byte) {
	marks := e.sourceOf(data)
	if size := len(*b) + len(data); size > cap(*b) {
		larger, ok := e.pool.Get(size)
		if !ok {
			larger = make([]byte, 0, pool.Capacity(size))
		}
		larger = append(larger, *b...)
		e.moveTrail(*b, larger)
		b.Release(e)
		*b = larger
		e.Held += cap(larger)
	}
	e.extendTrail(*b, marks)
	*b = append(*b, data...)
}

// Set replaces the buffer's content.
func (b *Buffer) Set(e *Env, data []byte) {
	*b = (*b)[:0]
	b.Append(e, data)
}

// Drop removes the first n bytes, and releases the buffer if that empties it.
func (b *Buffer) Drop(e *Env, n int) {
	if n >= len(*b) {
		b.Release(e)
	} else {
		e.shiftTrail(*b, n)
		*b = (*b)[:copy(*b, (*b)[n:])]
	}
}

// Release empties the buffer and returns its memory.
func (b *Buffer) Release(e *Env) {
	if *b != nil {
		e.dropTrail(*b)
		e.Held -= cap(*b)
		e.pool.Put((*b)[:0], cap(*b), cap(*b))
		*b = nil
	}
}

// FreeList recycles a protocol's per-flow values, and counts those in use as held.
type FreeList[T any] struct{ spare pool.Values[T] }

// Get returns a zero value.
func (l *FreeList[T]) Get(e *Env) *T {
	before := l.spare.Len()
	v := l.spare.Get()
	e.Held += int(unsafe.Sizeof(*v))
	e.Shared += (l.spare.Len() - before) * int(unsafe.Sizeof(*v))
	return v
}

// Put takes back a value whose buffers have been released.
func (l *FreeList[T]) Put(e *Env, v *T) {
	e.Held -= int(unsafe.Sizeof(*v))
	var zero T
	*v = zero
	before := l.spare.Len()
	l.spare.Put(v, maxSpareValues)
	e.Shared += (l.spare.Len() - before) * int(unsafe.Sizeof(*v))
}
