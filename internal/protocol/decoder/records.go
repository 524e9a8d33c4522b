package decoder

import (
	"math"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Framing describes a protocol whose stream is a run of records that each tell their size.
type Framing struct {
	HeaderSize int // the bytes with which Measure is first asked
	Limit      int // the bytes of a record that are inspected; a longer one is counted
	// Seeks says that Measure is strict enough to find the next record amid other bytes. Without
	// it, bytes that are no record end the reading until the next turn or gap.
	Seeks bool
}

// A RecordReader is the part of a flow's decoder that knows the protocol.
type RecordReader interface {
	// Measure returns the size of the record that begins with start, its header included, or 0 if
	// none does. If it cannot tell yet, it returns how many bytes it must see, and false.
	// It is asked again and again, so it must change nothing.
	Measure(dir traffic.Direction, start []byte) (size int, known bool)
	// Record takes a record, which is valid during the call. It has fewer than size bytes
	// if the limit, a gap or the flow's end cut it short, but never fewer than Measure needed.
	Record(dir traffic.Direction, record []byte, size int)
}

// Records cuts both directions of a stream into records. A flow's decoder embeds it and calls
// Open, and so has Stream, Gap and Close. Its own Release must call that of Records.
type Records struct {
	env     *Env
	framing *Framing
	reader  RecordReader
	input   Duplex
	size    [2]uint32 // of the record whose start is held, or 0
	seeking [2]bool   // see Seeking
	isLost  bool      // see Lose
	stopped bool
}

// Open starts a flow whose records go to reader.
func (r *Records) Open(e *Env, framing *Framing, reader RecordReader) {
	r.env, r.framing, r.reader = e, framing, reader
}

// Stream implements StreamDecoder.
func (r *Records) Stream(dir traffic.Direction, data []byte) {
	if r.stopped {
		return
	}
	in := r.input.Read(r.env, dir, data)
	for r.size[dir] > 0 || r.measure(&in, dir) {
		size := int(r.size[dir])
		record, ok := in.Peek(min(size, r.framing.Limit))
		if !ok {
			return
		}
		if len(record) < size {
			r.env.Count(MessageLimit)
		}
		r.size[dir] = 0
		r.reader.Record(dir, record, size)
		if r.stopped {
			r.Release()
			return
		}
		if r.isLost {
			r.isLost, r.seeking[dir] = false, true
			in.Lose()
			return
		}
		in.Discard(size)
	}
}

// Lose is called from Record. It says that what follows this record cannot be read until the next turn or gap.
func (r *Records) Lose() { r.isLost = true }

// Stop says that the rest of the flow has no records, in either direction.
func (r *Records) Stop() { r.stopped, r.size = true, [2]uint32{} }

// Seeking reports whether a gap or noise, which has been counted, came after the last record.
// Measure should then be strict, lest it take the middle of a record for a faulty one.
func (r *Records) Seeking(dir traffic.Direction) bool { return r.seeking[dir] }

// measure finds the next record and its size. It returns false if this call's bytes end first.
func (r *Records) measure(in *Cursor, dir traffic.Direction) bool {
	for wanted := r.framing.HeaderSize; ; {
		start, ok := in.Peek(wanted)
		if !ok {
			return false
		}
		switch size, known := r.reader.Measure(dir, start); {
		case known && 0 < size && size <= math.MaxInt32:
			r.size[dir], r.seeking[dir] = uint32(size), false
			return true
		case !known && wanted < size && size <= r.framing.Limit:
			wanted = size
		case r.framing.Seeks:
			if !r.seeking[dir] {
				r.env.Count(Malformed)
			}
			r.seeking[dir], wanted = true, r.framing.HeaderSize
			in.Discard(1)
		default:
			r.seeking[dir] = true
			in.Lose()
			return false
		}
	}
}

// Gap implements StreamDecoder. The start of a record that it cuts is inspected, and if the
// gap ends within that record, reading goes on at the next.
func (r *Records) Gap(dir traffic.Direction, n int) {
	if r.stopped {
		return
	}
	in := &r.input[dir]
	rest := int(r.size[dir]) - len(in.held) - n
	r.passOnStart(dir)
	if in.Gap(r.env, n) {
		return
	}
	in.skip, r.seeking[dir] = uint32(max(rest, 0)), true
}

// Close implements Decoder. It inspects the start of a record that lacks its end.
func (r *Records) Close(dir traffic.Direction) {
	r.passOnStart(dir)
	r.input[dir].Release(r.env)
}

func (r *Records) passOnStart(dir traffic.Direction) {
	if size := int(r.size[dir]); size > 0 {
		r.size[dir] = 0
		r.reader.Record(dir, r.input[dir].held, size)
		r.isLost = false
	}
}

// Release drops the incomplete records.
func (r *Records) Release() { r.input.Release(r.env) }

// Cut passes on the records of one datagram, and counts bytes that are none.
func (f *Framing) Cut(e *Env, reader RecordReader, dir traffic.Direction, data []byte) {
	for len(data) > 0 {
		size, known := f.HeaderSize, false
		for wanted := 0; !known && wanted < size && size <= len(data); {
			wanted = size
			size, known = reader.Measure(dir, data[:wanted])
		}
		if !known || size <= 0 {
			e.Count(Malformed)
			return
		}
		record := data[:min(size, len(data))]
		reader.Record(dir, record, size)
		data = data[len(record):]
	}
}
