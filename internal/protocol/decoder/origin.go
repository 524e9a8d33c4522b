package decoder

import (
	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Mark says that some bytes, from At to the next mark, came in one packet. Bytes that were
// made from several packets have several marks with one At.
type Mark struct {
	At int
	traffic.Origin
	// Encoded says that the packet has them in a form that is decoded from the start of their file.
	Encoded bool
}

// Arrivals knows the packets of the bytes that are being passed to a decoder.
type Arrivals interface {
	// InHand returns the chunk that holds them. Only its Data and Marks are used.
	InHand() *traffic.Chunk
}

// An Expansion is a compressed body whose content is being emitted.
type Expansion struct {
	Input []byte
	Decompressor
}

// A Decompressor can go over its body again, to find out which packet completed a match.
type Decompressor interface {
	// Yields reports whether a start of the input gives n bytes. In doubt, it says no.
	Yields(input []byte, n int64) bool
}

// Origins is the part of an Env that can tell, of any bytes of a message, which packets brought
// them. It knows bytes by their address: they lie either in the current call's data or in a Buffer.
type Origins struct {
	// Unit is the line, record or block that a decoder has read last. Bytes that lie nowhere
	// known, such as a head that was decoded from HPACK, are taken to be made from it.
	Unit      []byte
	Expansion Expansion

	arrivals    Arrivals // nil if origins are not followed
	trails      map[*byte]*trail
	spareTrails pool.Values[trail]
	spareMarks  int    // the memory of their marks
	marks       []Mark // scratch
	copied      []byte // what was last appended to a held unit
}

// Follow starts to note where bytes come from. No Buffer may be in use.
func (o *Origins) Follow(arrivals Arrivals) { o.arrivals, o.trails = arrivals, map[*byte]*trail{} }

// trim drops what is kept for reuse.
func (o *Origins) trim() { o.spareTrails, o.spareMarks, o.marks = pool.Values[trail]{}, 0, nil }

// Begin starts a call to a decoder, with the bytes that it brings, if any.
func (o *Origins) Begin(data []byte) { o.Unit, o.copied = data, nil }

// AppendMarks appends the marks of data, with offsets in it, if its origin is known.
func (o *Origins) AppendMarks(marks []Mark, data []byte) []Mark {
	if len(data) == 0 || o.arrivals == nil {
		return marks
	}
	chunk := o.arrivals.InHand()
	if at, ok := traffic.OffsetIn(chunk.Data, data); ok {
		for i := chunk.SegmentAt(at); i < len(chunk.Marks) && chunk.Marks[i].At < at+len(data); i++ {
			marks = append(marks, Mark{At: max(chunk.Marks[i].At-at, 0), Origin: chunk.Marks[i].Origin})
		}
		return marks
	}
	if at, ok := traffic.OffsetIn(o.Unit, data); ok {
		data = o.Unit[at : at+len(data)] // it may have lost the capacity by which its trail is found
	}
	if t := o.trailOf(data); t != nil {
		return t.appendMarks(marks, data)
	}
	return marks
}

// sourceOf returns the marks to give to a copy of data. Decompressed bytes get none.
func (o *Origins) sourceOf(data []byte) []Mark {
	if len(data) == 0 {
		return nil
	}
	if o.marks = o.AppendMarks(o.marks[:0], data); len(o.marks) == 0 && o.Expansion.Input == nil {
		o.marks = o.AppendMarks(o.marks, o.Unit)
		for i := range o.marks {
			o.marks[i].At = 0
		}
	}
	return o.marks
}

// Recode says that b is about to be decoded in place, and that its first n bytes give yield(n).
func (o *Origins) Recode(b Buffer, yield func(n int) int) {
	t := o.trailOf(b)
	if t == nil {
		return
	}
	for i := range t.marks {
		mark := &t.marks[i]
		mark.Encoded = true
		if mark.At > 0 {
			mark.At = yield(mark.At)
		}
	}
}

// Reached returns how far into data, which the current call brought, its decoder has read.
func (o *Origins) Reached(data []byte) int {
	for _, read := range [...][]byte{o.Unit, o.copied} {
		if at, ok := traffic.OffsetIn(data, read); ok {
			return at + len(read)
		}
	}
	return 0
}
