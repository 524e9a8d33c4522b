package backtrack

import "slices"

// A frame is something to do when the search fails back to it.
type frame struct {
	kind frameKind
	at   int32 // an address, or for frameUndo a slot
	pos  int   // where the instruction was entered, or the slot's old value
	end  int   // of a run, as now tried
}

type frameKind uint8

const (
	frameUndo    frameKind = iota // restore a slot
	frameChoice                   // try a split's other way
	frameVisit                    // remember that an instruction failed
	frameShorter                  // try a shorter run
	frameLonger                   // try a longer run
	frameSwept                    // remember that a possessive run failed
)

func (m *Machine) push(kind frameKind, pc address, pos, end int) {
	m.stack = append(m.stack, frame{kind, int32(pc), pos, end})
}

func (m *Machine) pop() frame {
	f := m.stack[len(m.stack)-1]
	m.stack = m.stack[:len(m.stack)-1]
	return f
}

func (m *Machine) save(slot int32, pos int) {
	m.stack = append(m.stack, frame{kind: frameUndo, at: slot, pos: m.slots[slot]})
	m.slots[slot] = pos
}

// resume pops a frame after a failure, and returns the way on that it offers, if any.
func (m *Machine) resume() (address, int) {
	f := m.pop()
	switch pc := address(f.at); f.kind {
	case frameUndo:
		m.slots[f.at] = f.pos
	case frameChoice:
		if m.remembering {
			m.push(frameVisit, pc, f.pos, 0)
		}
		return m.insts[pc].alt, f.pos
	case frameVisit:
		m.remember(&m.insts[pc], f.pos, fails)
	case frameShorter:
		return m.shorten(pc, f.pos, f.end-1, f.end)
	case frameLonger:
		return m.lengthen(pc, f.pos, f.end, true)
	case frameSwept:
		m.rememberRun(&m.insts[pc], f.pos, f.pos, f.end, fails)
	}
	return 0, failed
}

// commit drops the choices above base, and keeps what undoes their captures.
func (m *Machine) commit(base int) {
	kept := m.stack[:base]
	for _, f := range m.stack[base:] {
		if f.kind == frameUndo {
			kept = append(kept, f)
		}
	}
	if m.prog.calls {
		kept = kept[:base+len(m.oldestUndos(kept[base:]))]
	}
	m.stack = kept
}

// oldestUndos keeps the first frame for each slot, which undoes as much as all of them. Else
// each level of a recursion through atomic groups would pass the frames of all below it.
func (m *Machine) oldestUndos(undos []frame) []frame {
	m.undone.ClearAll()
	m.fuel -= len(undos) >> 2
	return slices.DeleteFunc(undos, func(f frame) bool {
		seen := m.undone.Test(uint(f.at))
		m.undone.Set(uint(f.at))
		return seen
	})
}

// unwind takes back a success down to base. Its frames mark the path that it
// took, so within a test they are places from which success is certain.
func (m *Machine) unwind(base int) {
	for len(m.stack) > base {
		switch f := m.pop(); {
		case f.kind == frameUndo:
			m.slots[f.at] = f.pos
		case !m.remembering || m.insts[f.at].place != inTest:
		case f.kind == frameChoice || f.kind == frameVisit:
			m.remember(&m.insts[f.at], f.pos, succeeds)
		default:
			m.rememberRun(&m.insts[f.at], f.pos, f.pos, f.end, succeeds)
		}
	}
}
