// Package pool keeps memory for reuse, within a limit, so that a steady flow of work allocates
// nothing. Unlike a sync.Pool, a pool belongs to one goroutine and survives garbage collections.
package pool

import "math/bits"

// smallest is the capacity of the smallest buffers. Each further size class doubles it.
const smallest = 64

func class(size int) int { return bits.Len(uint(max(size, 1)-1) / smallest) }

// Capacity returns the capacity to give a new buffer that must hold size bytes.
func Capacity(size int) int { return smallest << class(size) }

// Buffers keeps spare buffers by capacity. B is a byte slice, or a type built around one.
type Buffers[B any] struct {
	// Limit is the most memory that the spare buffers may take, in bytes.
	Limit int

	memory int
	spare  [32][]spare[B] // by size class
}

type spare[B any] struct {
	buffer B
	memory int
}

// Get returns a spare buffer whose capacity is Capacity(size), or false if there is none.
func (p *Buffers[B]) Get(size int) (B, bool) {
	s, ok := pop(&p.spare[class(size)])
	p.memory -= s.memory
	return s.buffer, ok
}

// Put keeps a buffer, unless the memory that it takes would exceed the limit.
// Its capacity must be one that Capacity returns.
func (p *Buffers[B]) Put(buffer B, capacity, memory int) {
	if p.memory+memory <= p.Limit {
		list := &p.spare[class(capacity)]
		*list = append(*list, spare[B]{buffer, memory})
		p.memory += memory
	}
}

// Memory returns the bytes that the spare buffers take.
func (p *Buffers[B]) Memory() int { return p.memory }

// Values keeps spare values of one type. The zero value is ready.
type Values[T any] struct{ spare []*T }

// Get returns a spare value as it was put, or else a new one.
func (p *Values[T]) Get() *T {
	if v, ok := pop(&p.spare); ok {
		return v
	}
	return new(T)
}

// Put keeps v, unless limit values are spare already.
func (p *Values[T]) Put(v *T, limit int) {
	if len(p.spare) < limit {
		p.spare = append(p.spare, v)
	}
}

// Len returns the number of spare values.
func (p *Values[T]) Len() int { return len(p.spare) }

// pop removes the last element, and zeroes its slot so that the list does not keep it alive.
func pop[T any](list *[]T) (v T, ok bool) {
	last := len(*list) - 1
	if last < 0 {
		return v, false
	}
	v, (*list)[last] = (*list)[last], v
	*list = (*list)[:last]
	return v, true
}
