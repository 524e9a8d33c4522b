package reassembly

import (
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// These bound the empty backlogs that are kept for reuse, and the length of each.
const (
	maxSpareBacklogs = 64
	maxSpareSegments = 256
)

// A buffer holds a turn, or one segment of a backlog.
type buffer struct {
	traffic.Chunk
	at         int64 // of a segment
	framesSize int
}

func (b *buffer) end() int64 { return b.at + int64(len(b.Data)) }

func (b *buffer) size() int {
	return int(unsafe.Sizeof(*b)+unsafe.Sizeof(b)) + cap(b.Data) + cap(b.Marks)*int(unsafe.Sizeof(traffic.Mark{})) + b.framesSize
}

// mark says where the bytes that are appended next come from.
func (b *buffer) mark(from traffic.Origin) {
	b.Marks = append(b.Marks, traffic.Mark{At: len(b.Data), Origin: from})
	b.framesSize += from.Frames.Size()
}

// spares holds the buffers and backlogs that no flow is using.
type spares struct {
	buffers  pool.Buffers[*buffer]
	backlogs pool.Values[backlog]
}

// grow returns b, which may be nil, with room for n more bytes or for a whole turn.
func (p *spares) grow(b *buffer, n int) *buffer {
	if b == nil {
		return p.get(min(n, maxTurn))
	}
	if len(b.Data)+n <= cap(b.Data) || cap(b.Data) == maxTurn {
		return b
	}
	return p.move(b, min(2*(len(b.Data)+n), maxTurn))
}

// shrink returns b with little room to spare.
func (p *spares) shrink(b *buffer) *buffer {
	if cap(b.Data) <= max(1<<10, pool.Capacity(len(b.Data))) {
		return b
	}
	return p.move(b, len(b.Data))
}

func (p *spares) move(from *buffer, size int) *buffer {
	to := p.get(size)
	data, marks := to.Data, to.Marks
	*to = *from
	data, marks = append(data, from.Data...), append(marks, from.Marks...)
	to.Data, to.Marks = data, marks
	p.put(from)
	return to
}

func (p *spares) get(size int) *buffer {
	if b, ok := p.buffers.Get(size); ok {
		return b
	}
	return &buffer{Chunk: traffic.Chunk{Data: make([]byte, 0, pool.Capacity(size))}}
}

func (p *spares) put(b *buffer) {
	if b.framesSize > 0 {
		clear(b.Marks)
	}
	*b = buffer{Chunk: traffic.Chunk{Data: b.Data[:0], Marks: b.Marks[:0]}}
	p.buffers.Put(b, cap(b.Data), b.size())
}

func (p *spares) putBacklog(b *backlog) {
	if cap(b.segments) <= maxSpareSegments {
		p.backlogs.Put(b, maxSpareBacklogs)
	}
}
