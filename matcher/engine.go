package matcher

import (
	"math"

	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// An engine runs a plan over one input at a time, and queues what it finds.
//
// A unit only ever moves forward, and looks back no further than where it last
// stopped, so it reads each byte at most twice however often it is triggered.
type engine struct {
	machine.Work
	plan      *plan
	stage     *prefilter.Stage
	listener  prefilter.Listener // hit, bound once
	data      []byte             // all of the input that is at hand; Work.Data ends with the piece
	old       int                // how much of data a stream has scanned before
	input     uint64             // counts inputs, so that slots need no clearing
	slots     []slot             // for each unit
	stretches []stretch          // for each tail
	used      []unitID
	awake     []unitID
}

// A slot is a unit's progress, if its input is the engine's.
type slot struct {
	machine.Cursor
	input  uint64
	status machine.Status
}

func (e *engine) init(p *plan) {
	e.plan, e.stage, e.listener = p, p.gate.NewStage(), e.hit
	e.Queue, e.slots, e.stretches = machine.NewQueue(p.once), make([]slot, len(p.units)), make([]stretch, len(p.tails))
}

// forget drops all that is known of the last input.
func (e *engine) forget() {
	e.input++
	e.used, e.awake = e.used[:0], e.awake[:0]
	e.Reset()
}

// begin starts on a new input.
func (e *engine) begin(data []byte) {
	e.forget()
	e.data, e.Base = data, 0
	for id := range e.plan.eager {
		e.start(id, 0).status = machine.Awake
		e.awake = append(e.awake, id)
	}
}

func (e *engine) claim(id unitID) *slot {
	s := &e.slots[id]
	if s.input != e.input {
		s.input, e.used = e.input, append(e.used, id)
	}
	return s
}

func (e *engine) start(id unitID, at int) *slot {
	s := e.claim(id)
	s.At = at
	e.plan.units[id].machine.Start(&s.Cursor, &e.Work)
	return s
}

// search stages data[from:to] alone, and returns what advance needs.
func (e *engine) search(from, to int) (staged int) {
	if len(e.plan.hooks) == 0 {
		return 0 // an empty piece, in which the prefilter has no hit
	}
	e.stage.Reset()
	staged = e.stage.Add(e.data, from, to)
	e.stage.Search()
	return staged
}

// advance brings every unit that has to be awake up to data[to].
func (e *engine) advance(staged, from, to int) {
	e.Data = e.data[:to]
	awake := e.awake
	e.awake = e.awake[:0]
	for _, id := range awake {
		if id < e.plan.eager {
			e.run(id, math.MaxInt)
		} else {
			e.run(id, 0)
		}
	}
	if !e.stage.Quiet(staged) {
		e.stage.Hits(staged, e.data, from, to, e.listener)
	}
	if len(e.Heads) > 0 {
		e.checkTails()
	}
}

func (e *engine) run(id unitID, settle int) {
	s := &e.slots[id]
	if s.status = e.plan.units[id].machine.Run(&s.Cursor, settle, &e.Work); s.status == machine.Awake {
		e.awake = append(e.awake, id)
	}
}

// hit is the gate's listener.
func (e *engine) hit(id prefilter.ID, end int) (mutedTo int) {
	h := &e.plan.hooks[id]
	if h.whole {
		if end+int(h.tail) <= e.old {
			return end
		}
		if e.Add(h.label, machine.NoStart, e.Base+end+int(h.tail)); e.plan.once[h.label] {
			return math.MaxInt
		}
		return end
	}
	s, stopped := &e.slots[h.unit], -1
	if s.input == e.input {
		stopped = s.At - e.Base
	}
	if s.input == e.input && s.status == machine.Finished || e.Settled(h.label, e.Base+end) {
		return math.MaxInt
	}
	if stopped < end {
		if from := e.plan.units[h.unit].wakePoint(e.data, end, stopped); from > stopped {
			e.start(h.unit, e.Base+from)
		}
		e.run(h.unit, e.Base+end)
	}
	return s.At - e.Base
}

// wakePoint returns the index of the byte before the earliest start of a match
// whose window ends at end, or stopped if that is later.
//
// A machine that starts there sees the byte that a \b or a ^ needs, but also
// takes it for the first of the input. No false match comes of that: it would
// hold an earlier trigger, and the unit would then have stopped past this point.
func (u *unit) wakePoint(data []byte, end, stopped int) int {
	floor := max(stopped, 0)
	if u.reach != shape.Unlimited {
		floor = max(floor, end-u.reach-1)
	}
	if last := end - u.lead; last > floor && u.foreign != (simd.Needle{}) {
		return floor + max(0, u.foreign.Last(data[floor:last]))
	}
	return floor
}

// finish reports the matches that need the input to end.
func (e *engine) finish() {
	for _, id := range e.awake {
		e.plan.units[id].machine.Finish(&e.slots[id].Cursor, &e.Work)
	}
}
