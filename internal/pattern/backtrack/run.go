package backtrack

import (
	"bytes"

	"github.com/dpimatch/dpimatch/regex"
)

// A run is a repeated byte set. With the memo on, one that sweeps remembers at
// each offset what comes of ending there or later, and so passes no byte twice.
// Any other is remembered where it is entered, like a split.

// enterRun begins the run at pc, and returns the first way on.
func (m *Machine) enterRun(pc address, pos int) (address, int) {
	in := &m.insts[pc]
	shortest, limit := pos+int(in.min), m.runLimit(in, pos)
	if m.partial && m.runWaits(in, pos) || shortest > limit {
		return 0, failed
	}
	greed := in.greed
	if greed == greedy && m.goal != firstMatch && in.place == inPattern && !m.prog.calls && !m.prog.movesStart {
		greed = lazy // every length is wanted, and the short ones may spare the long; but order decides a \K, or an endless call
	}
	if m.remembering && in.sweeps() {
		return m.enterSweep(pc, greed, pos)
	}
	if m.remembering && greed != possessive {
		if v := m.recall(in, pos); v != unknown {
			return v.outcome(pos)
		}
		m.push(frameVisit, pc, pos, 0)
	}
	if greed == lazy {
		limit = shortest
	}
	switch end := m.reach(in, pos, limit); {
	case end < shortest:
		return 0, failed
	case greed == greedy:
		return m.shorten(pc, pos, end, end)
	case greed == lazy:
		return m.lengthen(pc, pos, end, false)
	default:
		return in.next, end
	}
}

// enterSweep is enterRun for a run that stops where its future is known.
func (m *Machine) enterSweep(pc address, greed greed, pos int) (address, int) {
	in := &m.insts[pc]
	end := pos + int(in.min)
	if m.reach(in, pos, end) < end {
		return 0, failed
	}
	if end > pos || m.emptyRounds(in, pos) == 0 {
		if v := m.memo.get(in.row, end); v != unknown {
			return v.outcome(pos)
		}
	}
	if greed == lazy {
		return m.lengthen(pc, pos, end, false)
	}
	beyond := unknown
	for limit := m.runLimit(in, pos); end < limit && in.sets[0].Has(m.subject[end]); end++ {
		if beyond = m.memo.get(in.row, end+1); beyond != unknown {
			break
		}
		m.fuel--
	}
	if greed == greedy && beyond != succeeds {
		return m.shorten(pc, pos, end, end)
	}
	m.push(frameSwept, pc, pos, end)
	if beyond != unknown {
		return beyond.outcome(pos)
	}
	return in.next, end
}

// runLimit returns the furthest offset worth reaching for a run entered at pos.
func (m *Machine) runLimit(in *inst, pos int) int {
	limit := len(m.subject)
	if in.place == inPattern {
		limit = min(limit, m.maxEnd+1) // one too far, or a possessive run would seem to end there
	}
	if in.max != regex.Unbounded {
		limit = min(limit, pos+int(in.max))
	}
	return limit
}

// shorten tries the ends of a run entered at pos, from end downwards. It knows
// that all those past longest fail.
func (m *Machine) shorten(pc address, pos, end, longest int) (address, int) {
	in := &m.insts[pc]
	next, subject, shortest := &m.insts[in.next], m.subject, pos+int(in.min)
	for end >= shortest && !next.admits(subject, end) {
		end--
	}
	m.fuel -= (longest - end) >> 2
	if m.remembering {
		m.rememberRun(in, pos, end+1, longest, fails)
	}
	if end < shortest {
		return 0, failed
	}
	m.push(frameShorter, pc, pos, end)
	return in.next, end
}

// lengthen tries the ends of a run entered at pos, upwards from end or, if that
// was tried, from the next.
func (m *Machine) lengthen(pc address, pos, end int, tried bool) (address, int) {
	in := &m.insts[pc]
	next, set, subject := &m.insts[in.next], &in.sets[0], m.subject
	from, limit, sweeping := end, m.runLimit(in, pos), m.remembering && in.sweeps()
	beyond := unknown
	for ; tried || !next.admits(subject, end); end, tried = end+1, false {
		if end >= limit || !set.Has(subject[end]) {
			beyond = fails
			if m.partial && m.runsOut(in, pos) {
				m.touchInRun(in)
			}
		} else if sweeping {
			beyond = m.memo.get(in.row, end+1)
		}
		if beyond != unknown {
			break
		}
	}
	m.fuel -= (end - from) >> 2
	switch beyond {
	case unknown:
		m.push(frameLonger, pc, pos, end)
		return in.next, end
	case succeeds:
		m.push(frameLonger, pc, pos, end)
	case fails:
		if sweeping {
			m.rememberRun(in, pos, pos, end, fails)
		}
	}
	return beyond.outcome(pos)
}

// rememberRun notes a verdict for the offsets from low to high of a run entered at pos.
func (m *Machine) rememberRun(in *inst, pos, low, high int, v verdict) {
	if !in.sweeps() {
		return
	}
	if low = max(low, pos+int(in.min)); low == pos && m.emptyRounds(in, pos) > 0 {
		low++ // a loop that has yet to consume a byte has another future there
	}
	m.memo.set(in.row, low, high, v)
}

// reach returns how far from pos, up to limit, the bytes are all of the run's
// set. With the memo on it rereads nothing of the stretch that it read last.
func (m *Machine) reach(in *inst, pos, limit int) int {
	known := &Span{pos, pos}
	if m.remembering {
		if known = &m.memo.stretches[in.slot]; pos < known.Start || pos > known.End {
			*known = Span{pos, pos}
		}
	}
	if from := known.End; from < limit {
		known.End = in.scan(m.subject, from, limit)
		m.fuel -= (known.End - from) >> 2
	}
	return min(known.End, limit)
}

// scan returns the first offset from pos whose byte ends the run, or limit.
func (in *inst) scan(subject []byte, pos, limit int) int {
	if pos >= limit || in.stop == stopNever {
		return max(pos, limit)
	}
	text := subject[pos:limit]
	if in.stop != stopMany {
		if i := bytes.IndexByte(text, byte(in.stop)); i >= 0 {
			return pos + i
		}
		return limit
	}
	set := &in.sets[0]
	for i, b := range text {
		if !set.Has(b) {
			return pos + i
		}
	}
	return limit
}
