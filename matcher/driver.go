package matcher

import (
	"math"

	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A driver runs an engine over one input at a time, and queues what it finds.
// It takes the input in pieces of up to 4 KB: the prefilter searches a piece, and
// each of its hits wakes a unit.
//
// A unit only ever moves forward, and looks back no further than where it last
// stopped, so it reads each byte at most twice however often it is woken.
//
// An offset counts from the start of the input, and an index from the start of
// data. They differ only in a stream, whose older bytes are gone:
//
//	offset  0           work.Base
//	        | forgotten | history | new bytes: piece, piece, ... |
//	index               0                                        len(data)
type driver struct {
	work      machine.Work // its Data is data up to the end of the piece
	engine    *engine
	scratch   *prefilter.Scratch
	listener  prefilter.Listener // the method hit, bound once so that scans do not allocate
	data      []byte             // all of the input that is at hand
	partial   bool               // more input may follow data
	input     uint64             // counts inputs, so that slots need no clearing
	slots     []slot             // for each unit
	stretches []stretch          // for each tail
	used      []unitID           // the units that have run on this input
	awake     []unitID           // those of them that need the next piece
}

// A slot is a unit's progress. It is void unless its input is the driver's.
type slot struct {
	machine.Cursor
	input  uint64
	status machine.Status
}

func (d *driver) init(e *engine) {
	d.engine, d.scratch, d.listener = e, e.prefilter.NewScratch(), d.hit
	d.slots, d.stretches = make([]slot, len(e.units)), make([]stretch, len(e.tails))
	d.work.Queue = machine.NewQueue(e.once)
	d.work.Bounds = e.bounds
}

// forget drops all that is known of the last input.
func (d *driver) forget() {
	d.input++
	d.used, d.awake = d.used[:0], d.awake[:0]
	d.work.Reset()
}

// begin starts on a new input.
func (d *driver) begin(data []byte) {
	d.forget()
	d.data, d.work.Base = data, 0
	for id := range d.engine.eager {
		d.startAwake(id)
	}
}

// startAwake starts an eager unit.
func (d *driver) startAwake(id unitID) {
	d.start(id, 0).status = machine.Awake
	d.awake = append(d.awake, id)
}

// claim returns a unit's slot, made valid for this input.
func (d *driver) claim(id unitID) *slot {
	s := &d.slots[id]
	if s.input != d.input {
		s.input, d.used = d.input, append(d.used, id)
	}
	return s
}

// start puts a unit in its first state, at an offset.
func (d *driver) start(id unitID, at int) *slot {
	s := d.claim(id)
	s.At = at
	d.engine.units[id].machine.Start(&s.Cursor, &d.work)
	return s
}

// search has the prefilter mark data[from:to] alone, and returns what advance needs.
func (d *driver) search(from, to int) (pieceEnd int) {
	if len(d.engine.actions) == 0 {
		return 0 // an empty piece, in which the prefilter has no hit
	}
	d.scratch.Reset()
	pieceEnd = d.scratch.Add(d.data, from, to)
	d.scratch.Search()
	return pieceEnd
}

// advance takes the units through data[from:to], a piece that the prefilter has
// marked: first those that are still awake, then those that its hits wake.
func (d *driver) advance(pieceEnd, from, to int) {
	d.work.Data = d.data[:to]
	awake := d.awake
	d.awake = d.awake[:0]
	for _, id := range awake {
		if d.engine.isEager(id) {
			d.run(id, math.MaxInt)
		} else {
			d.run(id, 0)
		}
	}
	if !d.scratch.NoHits(pieceEnd) {
		d.scratch.Hits(pieceEnd, d.data, from, to, d.listener)
	}
	if len(d.work.Heads) > 0 {
		d.checkTails()
	}
}

// run lets a unit go on in the piece, at least to the offset awakeTo.
func (d *driver) run(id unitID, awakeTo int) {
	s := &d.slots[id]
	if s.status = d.engine.units[id].machine.Run(&s.Cursor, awakeTo, &d.work); s.status == machine.Awake {
		d.awake = append(d.awake, id)
	}
}

// forGood is what a listener returns for a literal that it wants no more.
const forGood = math.MaxInt

// hit is the prefilter's listener: a literal's window ends before data[end].
func (d *driver) hit(id prefilter.ID, end int) (mutedTo int) {
	a, w := &d.engine.actions[id], &d.work
	if a.isMatch {
		matchEnd := w.Base + end + int(a.afterWindow)
		w.Add(a.report, machine.NoStart, matchEnd)
		if w.Unwanted(a.report, matchEnd+1) {
			return forGood
		}
		return end
	}
	if w.Unwanted(a.report, w.Base+end) {
		return forGood
	}
	return d.wake(a.unit, end)
}

// wake runs a unit for a literal whose window ends at end, and returns the index up to which it has read.
func (d *driver) wake(id unitID, end int) int {
	s, base, stopped := &d.slots[id], d.work.Base, -1
	if s.input == d.input {
		if s.status == machine.Finished {
			return forGood
		}
		stopped = s.At - base
	}
	if stopped < end {
		if from := d.engine.units[id].wakePoint(d.data, end, stopped); from > stopped {
			d.start(id, base+from)
		}
		d.run(id, base+end)
	}
	return s.At - base
}

// wakePoint returns the index of the byte before the earliest start of a match
// whose window ends at end, or stopped if that is later. See the drawing at unit.
//
// Starting one byte early shows the machine the byte that a \b or a ^ needs. The
// machine also takes that byte for the first of the input, but no false match
// comes of it: a match from there would hold an earlier hit, and the unit would
// then have stopped past this point.
func (u *unit) wakePoint(data []byte, end, stopped int) int {
	floor := max(stopped, 0)
	if u.maxBack != shape.Unlimited {
		floor = max(floor, end-u.maxBack-1)
	}
	if last := end - u.literalBack; last > floor && u.barrier != (simd.ShuftiMask{}) {
		return floor + max(0, u.barrier.Last(data[floor:last]))
	}
	return floor
}

// finish reports the matches that need the input to end.
func (d *driver) finish() {
	for _, id := range d.awake {
		d.engine.units[id].machine.Finish(&d.slots[id].Cursor, &d.work)
	}
}
