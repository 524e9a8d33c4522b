package decoder

import (
	"math/bits"
	"unsafe"
)

const (
	smallestClass = 6       // buffers start at 64 bytes and double
	maxIdleBytes  = 4 << 20 // of free buffers per goroutine
	maxIdleValues = 1024    // per free list
)

// pool keeps free buffers by the logarithm of their capacity.
type pool struct {
	free [32][][]byte
	idle int
}

func (p *pool) get(size int) []byte {
	class := max(bits.Len(uint(size-1)), smallestClass)
	list := p.free[class]
	if len(list) == 0 {
		return make([]byte, 0, 1<<class)
	}
	last := len(list) - 1
	b := list[last]
	list[last], p.free[class] = nil, list[:last]
	p.idle -= cap(b)
	return b
}

func (p *pool) put(b []byte) {
	if p.idle+cap(b) <= maxIdleBytes {
		class := bits.TrailingZeros(uint(cap(b)))
		p.free[class] = append(p.free[class], b[:0])
		p.idle += cap(b)
	}
}

// Buffer is pooled memory that a flow holds between calls. It grows only through Append.
type Buffer []byte

// Append adds data to the buffer.
func (b *Buffer) Append(e *Env, data []byte) {
	if size := len(*b) + len(data); size > cap(*b) {
		larger := append(e.pool.get(size), *b...)
		b.Release(e)
		*b = larger
		e.Held += cap(larger)
	}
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
		*b = (*b)[:copy(*b, (*b)[n:])]
	}
}

// Release empties the buffer and returns its memory.
func (b *Buffer) Release(e *Env) {
	if *b != nil {
		e.Held -= cap(*b)
		e.pool.put(*b)
		*b = nil
	}
}

// FreeList recycles a protocol's per-flow values, and counts those in use as held.
type FreeList[T any] struct{ free []*T }

// Get returns a zero value.
func (l *FreeList[T]) Get(e *Env) *T {
	var v *T
	e.Held += int(unsafe.Sizeof(*v))
	if len(l.free) == 0 {
		return new(T)
	}
	last := len(l.free) - 1
	v, l.free[last], l.free = l.free[last], nil, l.free[:last]
	return v
}

// Put takes back a value whose buffers have been released.
func (l *FreeList[T]) Put(e *Env, v *T) {
	e.Held -= int(unsafe.Sizeof(*v))
	if len(l.free) < maxIdleValues {
		var zero T
		*v = zero
		l.free = append(l.free, v)
	}
}
