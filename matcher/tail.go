package matcher

import (
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A tail is the long run of one byte set that must follow the head of a pattern:
// in USER [^\n]{500}, 500 bytes without a \n. A machine finds the head, and a
// vector search checks the tail. In a stream, the head waits for those bytes.
type tail struct {
	report  machine.Report // what head and tail together amount to
	length  int
	outside simd.ShuftiMask // the bytes that are not in the set
}

// A stretch is the offsets last searched for one tail, so that heads which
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
	base, waiting := d.work.Base, d.work.Heads[:0]
	for _, head := range d.work.Heads {
		t, known := &d.engine.tails[head.Tail], &d.stretches[head.Tail]
		end := head.End + t.length
		// Of a head that has waited, the bytes before data were checked then.
		from, to := max(head.End, base), min(end, base+len(d.data))
		if head.End < 0 || from > to || to < end && !d.partial || d.work.Unwanted(t.report, end) {
			continue
		}
		if known.input != d.input || from < known.from || from > known.to || to < known.to {
			*known = stretch{d.input, from, from, -1}
		}
		if known.lastOutside < from {
			if last := t.outside.Last(d.data[known.to-base : to-base]); last >= 0 {
				known.lastOutside = known.to + last
			}
			known.to = to
		}
		switch {
		case known.lastOutside >= from:
		case to < end:
			waiting = append(waiting, head)
		default:
			d.work.Add(t.report, machine.NoStart, end)
		}
	}
	d.work.Heads = waiting
}
