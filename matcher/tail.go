package matcher

import (
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A tail is the long run of one byte set that must follow the head of a pattern:
// in USER [^\n]{500}, 500 bytes without a \n. A machine finds the head, and a
// vector search checks the tail. Only a block has those bytes at hand by then.
type tail struct {
	report  machine.Report // what head and tail together amount to
	length  int
	outside simd.ShuftiMask // the bytes that are not in the set
}

// A stretch is the data[from:to] last searched for one tail, so that heads which
// end close together do not search it again. The next head needs only the new bytes:
//
//	from             lastOutside      to
//	|----------------x----------------|
//	                      |<------ its tail ------>|
//	                      head.End    |<-- new --->|
type stretch struct {
	input       uint64
	from, to    int
	lastOutside int // the last byte in it that is not in the set, or -1
}

// addTail returns the report with which the branch's machine announces its head.
func (e *engine) addTail(b *branch) machine.Report {
	e.tails = append(e.tails, tail{b.report, b.tail.Length, maskOutside(b.tail.Set)})
	return machine.HeadOf(machine.Tail(len(e.tails) - 1))
}

// checkTails reports the matches whose heads have been found.
func (d *driver) checkTails() {
	for _, head := range d.work.Heads {
		t, known := &d.engine.tails[head.Tail], &d.stretches[head.Tail]
		end := head.End + t.length
		if head.End < 0 || end > len(d.data) || d.work.Unwanted(t.report, end) {
			continue
		}
		if known.input != d.input || head.End < known.from || head.End > known.to || end < known.to {
			*known = stretch{d.input, head.End, head.End, -1}
		}
		if known.lastOutside < head.End {
			if last := t.outside.Last(d.data[known.to:end]); last >= 0 {
				known.lastOutside = known.to + last
			}
			known.to = end
		}
		if known.lastOutside < head.End {
			d.work.Add(t.report, machine.NoStart, end)
		}
	}
	d.work.Heads = d.work.Heads[:0]
}
