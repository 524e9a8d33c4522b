package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// A frame is the traffic.Source of a message that has one buffer.
type frame struct {
	Bare
	buffer traffic.Buffer
	data   []byte
}

// Value implements traffic.Source.
func (f *frame) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if b != f.buffer {
		return nil, false
	}
	return Only(f.data, i)
}

// Frame emits data as a frame that Schema.Frame declared, if a rule asks for it and it is not
// empty. Like Emit, it ends the life of the Env's message and of scratch memory.
func (e *Env) Frame(app traffic.App, dir traffic.Direction, b traffic.Buffer, data []byte) {
	if e.Needs.Buffers.Has(b) && len(data) > 0 {
		e.Emit(e.frameMessage(app, dir, b, data))
	}
}

func (e *Env) frameMessage(app traffic.App, dir traffic.Direction, b traffic.Buffer, data []byte) *traffic.Message {
	fresh := traffic.Buffers(b)
	e.frame = frame{buffer: b, data: data}
	m := e.Message(app, dir, b.Section(), &fresh, &e.frame)
	m.IsFrame = true
	return m
}

// RecordFrames are the three frames of a record that has a header and data.
type RecordFrames struct{ Whole, Header, Data traffic.Buffer }

// Emit emits the frames of a record, which may be cut short even within its header.
func (f *RecordFrames) Emit(e *Env, app traffic.App, dir traffic.Direction, record []byte, headerSize int) {
	headerSize = min(headerSize, len(record))
	e.Frame(app, dir, f.Whole, record)
	e.Frame(app, dir, f.Header, record[:headerSize])
	e.Frame(app, dir, f.Data, record[headerSize:])
}

// Raise emits an event that belongs to no message, such as that of a broken record header.
func (e *Env) Raise(app traffic.App, dir traffic.Direction, event []byte) {
	e.Frame(app, dir, traffic.Event, event)
}
