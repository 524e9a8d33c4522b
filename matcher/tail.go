package matcher

import (
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A tail is the long run of one class that must follow the head of a pattern.
// Only a block has those bytes at hand when the head matches.
type tail struct {
	label   machine.Pattern
	length  int
	foreign simd.Needle // the bytes outside the class
}

// A stretch is the input last searched for one tail, so that heads which end
// close together do not search it again.
type stretch struct {
	input    uint64
	from, to int
	foreign  int // the last byte in it that is outside the class, or -1
}

// addTail returns the label under which the part's machine reports its head.
func (p *plan) addTail(part *part) machine.Pattern {
	p.tails = append(p.tails, tail{part.label, part.tail.Length, foreignTo(part.tail.Set)})
	return machine.Pattern(2*len(p.traits) + len(p.tails) - 1)
}

// checkTails reports the matches whose heads have been found.
func (e *engine) checkTails() {
	for _, head := range e.Heads {
		t, known := &e.plan.tails[head.Pattern], &e.stretches[head.Pattern]
		end := head.End + t.length
		if head.End < 0 || end > len(e.data) || e.Settled(t.label, end) {
			continue
		}
		if known.input != e.input || head.End < known.from || head.End > known.to || end < known.to {
			*known = stretch{e.input, head.End, head.End, -1}
		}
		if known.foreign < head.End {
			if last := t.foreign.Last(e.data[known.to:end]); last >= 0 {
				known.foreign = known.to + last
			}
			known.to = end
		}
		if known.foreign < head.End {
			e.Add(t.label, machine.NoStart, end)
		}
	}
	e.Heads = e.Heads[:0]
}
