package reassembly

import (
	"math/bits"
	"unsafe"
)

// Buffers have room for a power of two of bytes, from minBuffer to PieceSize.
const (
	minBuffer   = 64
	sizeClasses = 10
)

// These bound the empty backlogs that are kept for reuse, and the length of each.
const (
	maxSpareBacklogs = 64
	maxSpareSegments = 256
)

// A buffer holds a turn, or one segment of a backlog.
type buffer struct {
	Chunk
	at         int64 // of a segment
	framesSize int
}

func (b *buffer) end() int64 { return b.at + int64(len(b.Data)) }

func (b *buffer) size() int {
	return int(unsafe.Sizeof(*b)+unsafe.Sizeof(b)) + cap(b.Data) + cap(b.Marks)*int(unsafe.Sizeof(Mark{})) + b.framesSize
}

// mark says where the bytes that are appended next come from.
func (b *buffer) mark(from Origin) {
	b.Marks = append(b.Marks, Mark{len(b.Data), from})
	b.framesSize += from.Frames.Size()
}

// A pool keeps buffers for reuse, up to a number of bytes.
type pool struct {
	spare    [sizeClasses][]*buffer
	room     int
	backlogs []*backlog
}

func sizeClass(size int) int { return bits.Len(uint(size-1) / minBuffer) }

// grow returns b, which may be nil, with room for n more bytes or for a whole piece.
func (p *pool) grow(b *buffer, n int) *buffer {
	if b == nil {
		return p.get(min(n, PieceSize))
	}
	if len(b.Data)+n <= cap(b.Data) || cap(b.Data) == PieceSize {
		return b
	}
	return p.move(b, min(2*(len(b.Data)+n), PieceSize))
}

// shrink returns b with little room to spare.
func (p *pool) shrink(b *buffer) *buffer {
	if cap(b.Data) <= 4*Carry {
		return b
	}
	return p.move(b, len(b.Data))
}

func (p *pool) move(from *buffer, size int) *buffer {
	to := p.get(size)
	to.Data, to.Marks = append(to.Data, from.Data...), append(to.Marks, from.Marks...)
	to.Seen, to.Continued, to.framesSize = from.Seen, from.Continued, from.framesSize
	p.put(from)
	return to
}

func (p *pool) get(size int) *buffer {
	class := sizeClass(size)
	spare := p.spare[class]
	if len(spare) == 0 {
		return &buffer{Chunk: Chunk{Data: make([]byte, 0, minBuffer<<class)}}
	}
	last := len(spare) - 1
	b := spare[last]
	spare[last], p.spare[class] = nil, spare[:last]
	p.room += b.size()
	return b
}

func (p *pool) put(b *buffer) {
	if b.framesSize > 0 {
		clear(b.Marks)
	}
	*b = buffer{Chunk: Chunk{Data: b.Data[:0], Marks: b.Marks[:0]}}
	if class := sizeClass(cap(b.Data)); b.size() <= p.room {
		p.spare[class] = append(p.spare[class], b)
		p.room -= b.size()
	}
}

func (p *pool) getBacklog() *backlog {
	if len(p.backlogs) == 0 {
		return new(backlog)
	}
	b := p.backlogs[len(p.backlogs)-1]
	p.backlogs = p.backlogs[:len(p.backlogs)-1]
	return b
}

func (p *pool) putBacklog(b *backlog) {
	if len(p.backlogs) < maxSpareBacklogs && cap(b.segments) <= maxSpareSegments {
		p.backlogs = append(p.backlogs, b)
	}
}
