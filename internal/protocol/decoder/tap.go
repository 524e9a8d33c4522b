package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// A FrameReader knows a protocol's records well enough to emit their frames.
type FrameReader interface {
	// Measure is that of a RecordReader.
	Measure(dir traffic.Direction, start []byte) (size int, known bool)
	// EmitFrames takes a record, which may be cut short.
	EmitFrames(e *Env, dir traffic.Direction, record []byte)
}

// A Tap reads a stream a second time, for its frames, beside a decoder that passes over most
// records without holding them. A nil Tap is one that no rule needs; all methods accept it.
type Tap struct {
	records Records
	FrameReader
}

// OpenTap returns a Tap for a new flow, or nil if no rule asks for a frame of the schema.
func (e *Env) OpenTap(schema *traffic.Schema, framing *Framing, reader FrameReader) *Tap {
	if !e.Needs.Buffers.Overlaps(&schema.Frames) {
		return nil
	}
	t := e.taps.Get(e)
	t.FrameReader = reader
	t.records.Open(e, framing, t)
	return t
}

// Record implements RecordReader.
func (t *Tap) Record(dir traffic.Direction, record []byte, _ int) {
	t.EmitFrames(t.records.env, dir, record)
}

// Stream takes the next bytes of one direction.
func (t *Tap) Stream(dir traffic.Direction, data []byte) {
	if t != nil {
		t.uncounted(Malformed, func() { t.records.Stream(dir, data) })
	}
}

// Gap says that the next n bytes are missing.
func (t *Tap) Gap(dir traffic.Direction, n int) {
	if t != nil {
		t.uncounted(Gap, func() { t.records.Gap(dir, n) })
	}
}

// uncounted leaves it to the decoder to count a fault that both meet.
func (t *Tap) uncounted(c Cause, read func()) {
	e := t.records.env
	count, unit, copied := e.Counts[c], e.Unit, e.copied
	read()
	e.Counts[c], e.Unit, e.copied = count, unit, copied
}

// Close emits the frames of a record that lacks its end.
func (t *Tap) Close(dir traffic.Direction) {
	if t != nil {
		t.records.Close(dir)
	}
}

// Release returns the Tap and its memory.
func (t *Tap) Release() {
	if t != nil {
		e := t.records.env
		t.records.Release()
		e.taps.Put(e, t)
	}
}
