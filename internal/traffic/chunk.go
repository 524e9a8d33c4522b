package traffic

import (
	"sort"
	"unsafe"
)

// An Origin is the packet that brought some bytes.
type Origin struct {
	Number uint64
	Time   Time
	Frames *KeptFrame // nil unless frames are kept
}

// A Mark says that the bytes of a chunk from At on came from one segment.
type Mark struct {
	At int // negative if the segment's first bytes have been dropped
	Origin
}

// A Chunk is a turn of a TCP connection as far as it has come, after the end of what the
// same side sent before. A turn that is long or slow is handed over several times as it grows:
//
//	Data   ...earlier turns | handed over before | new
//	                      Start                 Seen
//
// It is valid during the call that receives it.
type Chunk struct {
	Data        []byte
	Start, Seen int
	Marks       []Mark
	Reason      Reason

	// Offset is that of Data in its side's stream, and Sent the sequence space used up to Data's end.
	Offset int64
	Sent   uint64

	// Continued says that the turn began before Start, and was cut.
	Continued bool
	// Joined is where the earlier turns begin that the other side interrupted in mid-line, as a
	// terminal's echo does. If the last one was not interrupted, it is Start.
	Joined int
}

// A Reason says why a chunk is handed over.
type Reason uint8

// The reasons. A chunk may have no new bytes, unless it is Flowing.
const (
	Flowing Reason = iota // more is likely to follow
	Paused                // nothing has come for a while
	Cut                   // the turn goes on, but most of its bytes are about to be dropped
	Ended                 // the other side has answered, or this one has finished
)

// IsInterrupted reports whether the turn goes on with the line of the one before.
func (c *Chunk) IsInterrupted() bool { return c.Joined < c.Start }

// IsFinal reports whether the chunk's bytes will not be handed over again as a whole.
func (c *Chunk) IsFinal() bool { return c.Reason >= Cut }

// Recent returns the turn's new bytes, and as many before them as a protocol's handshake can have.
func (c *Chunk) Recent() []byte { return c.Data[max(c.Start, c.Seen-32<<10):] }

// SegmentAt returns the index of the mark of the segment that brought Data[at].
func (c *Chunk) SegmentAt(at int) int {
	return max(0, sort.Search(len(c.Marks), func(i int) bool { return c.Marks[i].At > at })-1)
}

// Segment returns the bounds in Data of the segment with a mark.
func (c *Chunk) Segment(mark int) (from, to int) {
	if mark+1 == len(c.Marks) {
		return max(0, c.Marks[mark].At), len(c.Data)
	}
	return max(0, c.Marks[mark].At), c.Marks[mark+1].At
}

// OffsetIn returns where part starts, if it is a slice of whole and not empty.
func OffsetIn(whole, part []byte) (int, bool) {
	at := uintptr(unsafe.Pointer(unsafe.SliceData(part))) - uintptr(unsafe.Pointer(unsafe.SliceData(whole)))
	return int(at), len(part) > 0 && at < uintptr(len(whole)) && len(part) <= len(whole)-int(at)
}
