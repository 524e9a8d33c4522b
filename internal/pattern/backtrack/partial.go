package backtrack

import "github.com/dpimatch/dpimatch/regex"

// A search of a partial subject follows PCRE's hard partial matching: a verdict is
// settled if it never asked about the end. A way that does ask fails for now, and
// leaves a note. It departs from PCRE in one point, since any success settles a
// lookahead that captures nothing: (?=.*a) holds on "ab" though .* met the end.

// An Outlook says what the rest of a partial subject may add to a search.
type Outlook struct {
	// Undecided means that some way waits for the verdict of an assertion, a
	// lookaround, an atomic group or a possessive repeat. No match by such a way
	// has its origin before Waiting.Start, or its end before Waiting.End.
	Undecided bool
	Waiting   Span
	// Running means that they all wait in a possessive run, so that each steady byte moves Waiting.End on.
	Running bool
	// Steady has bytes that settle none of those verdicts, however many come, unless
	// they complete a match of the body of a lookahead or an atomic group.
	Steady regex.ByteSet
	// Resume is the first origin from which any other way can go on.
	Resume int
}

// Outlook returns that of the last search, if its window was partial.
func (m *Machine) Outlook() Outlook { return m.edge.Outlook }

// An edge is what a search knows of the end of a partial subject.
type edge struct {
	Outlook
	// Of the innermost body that is being searched:
	ordered   bool // it matters which way succeeds first
	inRun     bool // a run without a limit has reached the end
	abandoned bool // it is undecided whatever its other ways do, so they are not tried
	// runsFrom has, for each run, the offset from which all bytes are in its set, or unset.
	runsFrom []int
}

func (m *Machine) beginEdge(from int) {
	resume := len(m.subject)
	if entry := &m.insts[m.prog.entry]; entry.op == opBytes {
		resume -= len(entry.sets) // nextStart passes over a prefix that is cut short
	}
	m.edge = edge{Outlook: Outlook{Running: true, Steady: anyByte, Resume: max(resume, from)}, runsFrom: m.edge.runsFrom[:0]}
	for range m.prog.runs {
		m.edge.runsFrom = append(m.edge.runsFrom, unset)
	}
}

// fits reports whether text is of the first sets.
func fits(sets []regex.ByteSet, text []byte) bool {
	for i, b := range text {
		if !sets[i].Has(b) {
			return false
		}
	}
	return true
}

// touch notes that the present way would go on with more bytes.
func (m *Machine) touch() {
	if m.bodies > 0 {
		m.touchBody()
	} else {
		m.edge.Resume = min(m.edge.Resume, m.start)
	}
}

// touchBody notes that a way through a body has met the end. An ordered body is then
// undecided. Its search still goes on if the memo bounds it, so that the memo fills.
func (m *Machine) touchBody() {
	m.memo.touched, m.edge.abandoned = true, m.edge.ordered && m.prog.weight == 0
}

// touchInRun is touch for a run that has reached the end.
func (m *Machine) touchInRun(in *inst) {
	m.touch()
	if m.bodies > 0 && in.max == regex.Unbounded {
		m.edge.inRun, m.edge.Steady = true, m.edge.Steady.Intersect(in.sets[0])
	}
}

// waitAt fails a way that has reached pos, until a verdict is settled.
func (m *Machine) waitAt(pos int) int {
	m.edge.Running = m.edge.Running && m.bodies > 0
	return m.noteWait(pos)
}

// noteWait is waitAt for a way that leaves [Outlook.Running] true.
func (m *Machine) noteWait(pos int) int {
	switch e := &m.edge; {
	case m.bodies > 0:
		m.touchBody()
	case e.Undecided:
		e.Waiting.End = min(e.Waiting.End, pos)
	default:
		e.Undecided, e.Waiting = true, Span{m.start, pos}
	}
	return failed
}

// assertionWaits reports whether an assertion asks about the end, and notes it if so.
func (m *Machine) assertionWaits(in *inst, pos int) bool {
	waits := pos == len(m.subject)
	switch in.assertion {
	case regex.OpTextStart:
		return false
	case regex.OpLineStart:
		waits = waits && pos > 0 && m.subject[pos-1] == '\n'
	case regex.OpFinalNewline:
		waits = holds(in.assertion, m.subject, pos)
	}
	if waits {
		m.waitAt(pos)
		if m.bodies == 0 {
			m.edge.Steady = regex.ByteSet{}
		}
	}
	return waits
}

// runsOut reports whether a run that is entered at pos could take a byte past the end.
func (m *Machine) runsOut(in *inst, pos int) bool {
	if in.max != regex.Unbounded && pos+int(in.max) <= len(m.subject) {
		return false
	}
	from := &m.edge.runsFrom[in.slot]
	if *from == unset {
		*from = len(m.subject)
	}
	for *from > pos && in.sets[0].Has(m.subject[*from-1]) {
		*from--
	}
	return *from <= pos
}

// runWaits reports whether a run has to know more bytes to offer any length, and
// notes it if it reaches the end.
func (m *Machine) runWaits(in *inst, pos int) bool {
	if !m.runsOut(in, pos) {
		return false
	}
	short := pos+int(in.min) > len(m.subject)
	switch {
	case m.bodies > 0 && m.edge.ordered && in.greed == lazy && !short:
		return false // it may succeed before it gets there
	case m.bodies > 0:
		m.touchInRun(in)
		return in.greed == possessive || m.edge.ordered
	case in.greed != possessive || short || m.insts[in.next].first != anyByte:
		m.touch() // at the end, what follows fails or waits by itself
		return false
	}
	m.edge.Steady = m.edge.Steady.Intersect(in.sets[0])
	if in.max != regex.Unbounded {
		m.edge.Steady = regex.ByteSet{}
	}
	m.noteWait(len(m.subject))
	return true
}

// executePartialBody is executeBody for a partial subject, where the outcome may be undecided.
func (m *Machine) executePartialBody(pc address, pos int, ordered bool) int {
	e, base := &m.edge, len(m.stack)
	outerTouched, outerOrdered, outerInRun := m.memo.touched, e.ordered, e.inRun
	m.memo.touched, e.ordered, e.inRun = false, ordered, false
	m.bodies++
	end := m.execute(pc, pos)
	m.bodies--
	if m.memo.touched && (end == failed || ordered) {
		m.unwind(base)
		end, outerInRun = undecided, outerInRun || e.inRun
		if !e.inRun {
			e.Steady = regex.ByteSet{}
		}
	}
	m.memo.touched, e.ordered, e.inRun, e.abandoned = outerTouched, outerOrdered, outerInRun, false
	return end
}
