package backtrack

import "github.com/dpimatch/dpimatch/regex"

// A slotSet has a bit for each of the first 63 slots. The last bit stands for
// all the others, and is never removed.
type slotSet uint64

const otherSlots slotSet = 1 << 63

func slotBit(slot int32) slotSet { return 1 << min(slot, 63) }

func (s slotSet) without(t slotSet) slotSet { return s &^ (t &^ otherSlots) }

var anyByte = regex.ByteSet{}.Complement()

// analyze fills in what follows from the program as a whole.
func (p *Program) analyze() {
	var read slotSet
	for i := range p.insts {
		read |= p.insts[i].reads()
	}
	// Only loops point to higher addresses, so this settles in a few passes.
	for changed := true; changed; {
		changed = false
		for i := range p.insts {
			in := &p.insts[i]
			if first, live := p.firstBytes(in), p.liveSlots(in, read); first != in.first || live != in.live {
				in.first, in.live, changed = first, live, true
			}
		}
	}
	for i := range p.insts {
		in := &p.insts[i]
		// Giving bytes back is useless if what follows cannot start with one.
		if in.op == opRun && (in.min == in.max || in.sets[0].Intersect(p.insts[in.next].first) == regex.ByteSet{}) {
			in.greed = possessive
		}
		if in.op == opRun || in.op == opSplit {
			in.row = int32(p.rows)
			p.rows += int(in.loops) + 1
		}
		p.weight += (int(in.loops) + 1) * (1 + len(in.sets) + int(max(in.min, in.max)))
	}
	if read != 0 || p.calls {
		p.weight = 0 // no bound holds, so the budget must not wait for one
	}
	p.starts = p.findStarts()
}

func (p *Program) firstBytes(in *inst) regex.ByteSet {
	next, alt := p.insts[in.next].first, p.insts[in.alt].first
	switch in.op {
	case opBytes:
		return in.sets[0]
	case opRun:
		if in.min > 0 {
			return in.sets[0]
		}
		return in.sets[0].Union(next)
	case opSplit, opAgain:
		return next.Union(alt)
	case opAssert:
		switch in.assertion {
		case regex.OpTextEnd:
			return regex.ByteSet{}
		case regex.OpFinalNewline, regex.OpLineEnd:
			return next.Intersect(regex.SetOf('\n'))
		}
		return next
	case opLook:
		if in.negated || in.min > 0 {
			return next
		}
		return next.Intersect(alt)
	case opAtomic:
		return alt
	case opSave, opClose, opGroupSet, opInCall:
		return next
	}
	return anyByte
}

// reads returns the group slots that the instruction itself tests.
func (in *inst) reads() slotSet {
	switch in.op {
	case opBackref:
		return slotBit(in.slot+slotStart) | slotBit(in.slot+slotEnd)
	case opGroupSet:
		return slotBit(in.slot + slotEnd)
	}
	return 0
}

// liveSlots takes a call to depend on all the slots that the program ever reads.
func (p *Program) liveSlots(in *inst, read slotSet) slotSet {
	live := p.insts[in.next].live | p.insts[in.alt].live | in.reads()
	text := slotBit(in.slot+slotStart) | slotBit(in.slot+slotEnd)
	switch {
	case in.op == opCall:
		return p.insts[in.next].live | read
	case in.op == opLeave, in.op == opInCall:
		return live | otherSlots // the open calls, which the memo cannot hold
	case in.op == opClose && live&text != 0:
		return live.without(text) | slotBit(in.slot+slotOpened)
	case in.op == opSave:
		return live.without(slotBit(in.slot))
	}
	return live
}
