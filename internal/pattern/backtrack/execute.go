package backtrack

import (
	"github.com/dpimatch/dpimatch/regex"
)

// These take the place of an offset.
const (
	failed    = -1
	undecided = -2 // a body's outcome depends on bytes that are yet to come
)

// execute runs from pc at pos, and returns the offset at which it reaches the
// end of the pattern or body. Success leaves the open choices on the stack.
func (m *Machine) execute(pc address, pos int) int {
	base, insts, subject := len(m.stack), m.insts, m.subject
	for {
		if m.fuel--; m.fuel < 0 && !m.refuel() {
			return failed
		}
		in, next := &insts[pc], insts[pc].next
		switch in.op {
		case opReturn:
			return pos
		case opMatch:
			if m.matched(pos) {
				return pos
			}
			pos = failed
		case opBytes:
			pos = m.consume(in.sets, pos)
		case opRun:
			next, pos = m.enterRun(pc, pos)
		case opSplit:
			next, pos = m.split(pc, pos)
		case opAssert:
			if m.partial && m.assertionWaits(in, pos) || holds(in.assertion, subject, pos) == in.negated {
				pos = failed
			}
		case opLook:
			pos = m.look(in, pos)
		case opAtomic:
			pos = m.atomic(in.alt, pos)
		case opSave:
			m.save(in.slot, pos)
		case opClose:
			m.save(in.slot+slotStart, m.slots[in.slot+slotOpened])
			m.save(in.slot+slotEnd, pos)
		case opBackref:
			pos = m.backref(in, pos)
		case opAgain:
			if m.slots[in.slot] == pos {
				next = in.alt
			}
		case opGroupSet:
			if (m.slots[in.slot+slotEnd] != unset) == in.negated {
				pos = failed
			}
		case opCall:
			next, pos = m.call(pc, pos)
		case opLeave:
			next = m.leave()
		case opInCall:
			if m.inCall(in.min) == in.negated {
				pos = failed
			}
		}
		for pc = next; pos == failed; pc, pos = m.resume() {
			if len(m.stack) == base || m.err != nil || m.edge.abandoned {
				return failed
			}
		}
	}
}

func (m *Machine) consume(sets []regex.ByteSet, pos int) int {
	text := m.subject[pos:]
	if len(text) < len(sets) {
		if m.partial && fits(sets, text) {
			m.touch()
		}
		return failed
	}
	for i := range sets {
		if !sets[i].Has(text[i]) {
			m.fuel -= i >> 2
			return failed
		}
	}
	m.fuel -= len(sets) >> 2
	return pos + len(sets)
}

func (m *Machine) split(pc address, pos int) (address, int) {
	in := &m.insts[pc]
	if pos > m.maxEnd && in.place == inPattern {
		return 0, failed
	}
	if m.remembering {
		if v := m.recall(in, pos); v != unknown {
			return v.outcome(pos)
		}
	}
	next, kind := in.next, frameVisit
	if !m.insts[next].admits(m.subject, pos) {
		next = in.alt
	} else if m.insts[in.alt].admits(m.subject, pos) {
		kind = frameChoice
	}
	if kind == frameChoice || m.remembering {
		m.push(kind, pc, pos, 0)
	}
	return next, pos
}

var wordBytes = regex.Word()

func holds(assertion regex.Op, subject []byte, pos int) bool {
	atEnd := pos == len(subject)
	switch assertion {
	case regex.OpTextStart:
		return pos == 0
	case regex.OpTextEnd:
		return atEnd
	case regex.OpFinalNewline:
		return atEnd || pos == len(subject)-1 && subject[pos] == '\n'
	case regex.OpLineStart:
		return pos == 0 || !atEnd && subject[pos-1] == '\n'
	case regex.OpLineEnd:
		return atEnd || subject[pos] == '\n'
	}
	return (pos > 0 && wordBytes.Has(subject[pos-1])) != (!atEnd && wordBytes.Has(subject[pos]))
}

// executeBody is execute for a lookaround or an atomic group. Calls can nest those without end.
// It is ordered if it matters which way through it succeeds first.
func (m *Machine) executeBody(pc address, pos int, ordered bool) int {
	if m.bodies == maxBodies {
		return m.giveUp()
	}
	if m.partial {
		return m.executePartialBody(pc, pos, ordered)
	}
	m.bodies++
	end := m.execute(pc, pos)
	m.bodies--
	return end
}

func (m *Machine) look(in *inst, pos int) int {
	from, base := pos-int(in.min), len(m.stack)
	body := &m.insts[in.alt]
	end := failed
	if from >= 0 && body.admits(m.subject, from) {
		end = m.executeBody(in.alt, from, body.place != inTest)
	}
	if end == undecided {
		return m.waitAt(pos)
	}
	found := end != failed
	if found && body.place == inBody {
		m.commit(base)
	} else if found {
		m.unwind(base)
	}
	if found == in.negated {
		return failed
	}
	return pos
}

func (m *Machine) atomic(body address, pos int) int {
	base := len(m.stack)
	end := m.executeBody(body, pos, true)
	if end == undecided {
		return m.waitAt(pos)
	}
	m.commit(base)
	return end
}

func (m *Machine) backref(in *inst, pos int) int {
	start, end := m.slots[in.slot+slotStart], m.slots[in.slot+slotEnd]
	if end == unset || end-start > len(m.subject)-pos && !m.partial {
		return failed
	}
	want, text := m.subject[start:end], m.subject[pos:min(pos+end-start, len(m.subject))]
	same := 0
	for same < len(text) && (want[same] == text[same] || in.caseless && sameLetter(want[same], text[same])) {
		same++
	}
	m.fuel -= same >> 2
	if same < len(want) {
		if same == len(text) { // of a partial subject
			m.touch()
		}
		return failed
	}
	return pos + same
}

func sameLetter(a, b byte) bool { return a^b == 0x20 && 'a' <= a|0x20 && a|0x20 <= 'z' }
