package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

const (
	// PieceSize is the longest body that rules see whole.
	PieceSize = 1 << 20
	// PieceOverlap is how much of a full piece the next one repeats.
	PieceOverlap = 64 << 10
	// CutOverlap is the same for a piece that was cut short to free its memory.
	CutOverlap = 4 << 10
)

// A Piece is a body or a file, or a stretch of one. See [traffic.Message] for its fields.
type Piece struct {
	Data        []byte
	Offset      int64
	Overlap     int
	Last, Early bool
	Coding      traffic.Coding
	Memo        *traffic.Memo
}

// Place records in m where the piece lies.
func (p Piece) Place(m *traffic.Message) {
	m.Offset, m.Overlap, m.Last, m.Early, m.Memo = p.Offset, p.Overlap, p.Last, p.Early, p.Memo
	m.Coding = p.Coding
}

// A Sink receives pieces.
type Sink interface{ Piece(Piece) }

// A Flush is a reason to pass on a body that has not ended.
type Flush uint8

// The reasons.
const (
	Look Flush = iota // its bytes have waited too long; they are kept, and passed on again
	Cut               // its memory is needed
)

// Pieces collects a body and passes it on whole. One that is too long for that is cut
// into overlapping pieces, at offsets that do not depend on how it arrived:
//
//	piece 1:  0 ............ 1024 KiB
//	piece 2:          960 KiB ............ 1984 KiB
type Pieces struct {
	Memo traffic.Memo

	held     Buffer
	offset   int64 // of held in the body
	overlap  int   // leading bytes of held that the piece before had
	shown    int   // leading bytes of held that rules have seen
	memoSize int   // as counted in Env.Held
}

// End returns the offset of the next byte to be written.
func (p *Pieces) End() int64 { return p.offset + int64(len(p.held)) }

// Room returns how many more bytes the current piece takes.
func (p *Pieces) Room() int { return PieceSize - len(p.held) }

// Write adds data and passes the full pieces to sink.
func (p *Pieces) Write(e *Env, data []byte, sink Sink) {
	p.held.Append(e, p.drain(e, data, sink))
	e.Unseen = e.Unseen || len(data) > 0
}

// Finish adds the body's last bytes, and passes on all that is left.
func (p *Pieces) Finish(e *Env, data []byte, sink Sink) {
	data = p.drain(e, data, sink)
	if len(p.held) > 0 {
		p.held.Append(e, data)
		data = p.held
	}
	if len(data) > 0 {
		e.Finished = true
		if e.Ending == Evicted {
			e.Count(MemoryLimit)
		}
		p.pass(e, Piece{Data: data, Last: e.Ending == Natural}, sink)
	}
	p.Release(e)
}

// Seek passes on what is held, and continues at another offset.
func (p *Pieces) Seek(e *Env, offset int64, sink Sink) {
	if len(p.held) > 0 {
		p.pass(e, Piece{Data: p.held}, sink)
	}
	p.held.Release(e)
	p.offset, p.overlap, p.shown = offset, 0, 0
}

// Flush passes on what is held, before the body's end.
func (p *Pieces) Flush(e *Env, why Flush, sink Sink) {
	switch {
	case why == Look && len(p.held) > p.shown:
		p.pass(e, Piece{Data: p.held, Early: true}, sink)
		p.shown = len(p.held)
	case why == Cut && len(p.held) > 2*CutOverlap:
		e.Count(MemoryLimit)
		p.pass(e, Piece{Data: p.held}, sink)
		stride := (len(p.held) - CutOverlap + 3) &^ 3 // whole code units, if the body is UTF-32
		var tail Buffer
		tail.Append(e, p.held[stride:])
		p.held.Release(e)
		p.held = tail
		p.advance(stride, len(tail))
	}
}

// Release drops what is held and starts a new body.
func (p *Pieces) Release(e *Env) {
	p.held.Release(e)
	e.Held -= p.memoSize
	*p = Pieces{}
}

// drain passes on the full pieces, and returns the rest of data. A piece waits until a byte
// follows it, since only then is it known not to be the last.
func (p *Pieces) drain(e *Env, data []byte, sink Sink) []byte {
	const stride = PieceSize - PieceOverlap
	for len(p.held)+len(data) > PieceSize {
		n := PieceSize - len(p.held)
		p.held.Append(e, data[:n])
		p.pass(e, Piece{Data: p.held}, sink)
		p.held.Drop(e, stride)
		p.advance(stride, PieceOverlap)
		data = data[n:]
	}
	return data
}

func (p *Pieces) advance(stride, overlap int) {
	p.offset, p.overlap, p.shown = p.offset+int64(stride), overlap, overlap
}

// pass gives sink a piece that starts at p.offset.
func (p *Pieces) pass(e *Env, piece Piece, sink Sink) {
	piece.Offset, piece.Overlap, piece.Memo = p.offset, p.overlap, &p.Memo
	sink.Piece(piece)
	size := p.Memo.Size()
	e.Held, p.memoSize = e.Held+size-p.memoSize, size
}
