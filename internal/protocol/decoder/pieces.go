package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// A match of up to PieceOverlap bytes always lies within one piece.
const (
	PieceSize    = 64 << 10
	PieceOverlap = 4 << 10
)

// A Piece is a bounded stretch of a body or a file.
type Piece struct {
	Data    []byte
	Offset  int64
	Overlap int
	Last    bool
}

// Place records in m where the piece lies.
func (p Piece) Place(m *traffic.Message) { m.Offset, m.Overlap, m.Last = p.Offset, p.Overlap, p.Last }

// A Sink receives pieces.
type Sink interface{ Piece(Piece) }

// Pieces cuts a body into overlapping pieces, at offsets that do not depend on how it arrived:
//
//	piece 1:  0 ............ 64 KiB
//	piece 2:           60 KiB ............ 124 KiB
type Pieces struct {
	held    Buffer
	offset  int64
	overlap int
}

// End returns the offset of the next byte to be written.
func (p *Pieces) End() int64 { return p.offset + int64(len(p.held)) }

// Room returns how many more bytes the current piece takes.
func (p *Pieces) Room() int { return PieceSize - len(p.held) }

// Write adds data and passes the full pieces to sink.
func (p *Pieces) Write(e *Env, data []byte, sink Sink) {
	p.held.Append(e, p.drain(e, data, sink))
}

// Finish adds the body's last bytes, and passes on all that is left.
func (p *Pieces) Finish(e *Env, data []byte, sink Sink) {
	data = p.drain(e, data, sink)
	if len(p.held) > 0 {
		p.held.Append(e, data)
		data = p.held
	}
	if len(data) > 0 {
		sink.Piece(Piece{data, p.offset, p.overlap, true})
	}
	p.Release(e)
}

// Seek passes on what is held, and continues at another offset.
func (p *Pieces) Seek(e *Env, offset int64, sink Sink) {
	if len(p.held) > 0 {
		sink.Piece(Piece{p.held, p.offset, p.overlap, false})
	}
	p.Release(e)
	p.offset = offset
}

// Release drops what is held and starts a new body.
func (p *Pieces) Release(e *Env) {
	p.held.Release(e)
	*p = Pieces{}
}

// drain passes on the full pieces, and returns the rest of data. A piece waits until a byte
// follows it, since only then is it known not to be the last.
func (p *Pieces) drain(e *Env, data []byte, sink Sink) []byte {
	const stride = PieceSize - PieceOverlap
	for len(p.held)+len(data) > PieceSize {
		if len(p.held) == 0 {
			sink.Piece(Piece{data[:PieceSize], p.offset, p.overlap, false})
			data = data[stride:]
		} else {
			n := PieceSize - len(p.held)
			p.held.Append(e, data[:n])
			sink.Piece(Piece{p.held, p.offset, p.overlap, false})
			p.held.Drop(e, stride)
			data = data[n:]
		}
		p.offset, p.overlap = p.offset+stride, PieceOverlap
	}
	return data
}
