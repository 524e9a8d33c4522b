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
	// Only loops point to higher addresses, so this settles in a few passes.
	for changed := true; changed; {
		changed = false
		for i := range p.insts {
			in := &p.insts[i]
			if first, live := p.firstBytes(in), p.liveSlots(in); first != in.first || live != in.live {
				in.first, in.live, changed = first, live, true
			}
		}
	}
	refers := false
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
		refers = refers || in.op == opBackref
	}
	if refers {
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
	case opSave, opClose:
		return next
	}
	return anyByte
}

func (p *Program) liveSlots(in *inst) slotSet {
	live := p.insts[in.next].live | p.insts[in.alt].live
	text := slotBit(in.slot+slotStart) | slotBit(in.slot+slotEnd)
	switch {
	case in.op == opBackref:
		return live | text
	case in.op == opClose && live&text != 0:
		return live.without(text) | slotBit(in.slot+slotOpened)
	case in.op == opSave:
		return live.without(slotBit(in.slot))
	}
	return live
}
