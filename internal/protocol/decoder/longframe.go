package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// A LongFrame collects, one after another, the frames that Schema.LongFrame declared.
// A nil LongFrame is one that no rule needs; all methods accept it.
type LongFrame struct {
	env    *Env
	app    traffic.App
	dir    traffic.Direction
	buffer traffic.Buffer
	pieces Pieces
}

// OpenLongFrame returns a LongFrame for one direction of a flow, or nil if no rule asks for b.
func (e *Env) OpenLongFrame(app traffic.App, dir traffic.Direction, b traffic.Buffer) *LongFrame {
	if !e.Needs.Buffers.Has(b) {
		return nil
	}
	f := e.longFrames.Get(e)
	f.env, f.app, f.dir, f.buffer = e, app, dir, b
	return f
}

// Piece implements Sink.
func (f *LongFrame) Piece(piece Piece) {
	m := f.env.frameMessage(f.app, f.dir, f.buffer, piece.Data)
	piece.Place(m)
	f.env.Emit(m)
}

// Write adds bytes to the current frame.
func (f *LongFrame) Write(data []byte) {
	if f != nil {
		f.pieces.Write(f.env, data, f)
	}
}

// Gap passes over n missing bytes of the current frame.
func (f *LongFrame) Gap(n int) {
	if f != nil {
		f.pieces.Seek(f.env, f.pieces.End()+int64(n), f)
	}
}

// Flush emits the current frame before its end.
func (f *LongFrame) Flush(why Flush) {
	if f != nil {
		f.pieces.Flush(f.env, why, f)
	}
}

// Finish adds the current frame's last bytes, emits what is left of it, and starts the next.
func (f *LongFrame) Finish(data []byte) {
	if f != nil {
		f.pieces.Finish(f.env, data, f)
	}
}

// Release returns the LongFrame and its memory.
func (f *LongFrame) Release() {
	if f != nil {
		f.pieces.Release(f.env)
		f.env.longFrames.Put(f.env, f)
	}
}
