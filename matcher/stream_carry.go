package matcher

import (
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
)

// An unfinishedHit is a plain string whose window has arrived, but not its last bytes.
type unfinishedHit struct {
	literal prefilter.ID
	end     int // the offset of the window's end
}

// hitSoFar is the prefilter's listener in a stream, where the rest of a literal may be yet to come.
func (s *streamScanner) hitSoFar(id prefilter.ID, end int) (mutedTo int) {
	a := &s.engine.actions[id]
	switch _, isSuperset := a.report.Superset(); {
	case isSuperset: // the pattern's tracker stands in
		return forGood
	case a.isMatch && end+int(a.afterWindow) > len(s.data):
		s.stream.unfinished = append(s.stream.unfinished, unfinishedHit{id, s.work.Base + end})
		return end
	case !a.isMatch && s.work.Base > 0 && s.engine.ranges[a.unit].anchored && s.slots[a.unit].input != s.input:
		return forGood // it finished in bytes that are forgotten
	}
	return s.hit(id, end)
}

// finishHits reports the plain strings whose last bytes have now arrived.
func (s *streamScanner) finishHits() {
	waiting := s.stream.unfinished[:0]
	for _, h := range s.stream.unfinished {
		end := h.end - s.work.Base
		if end+int(s.engine.actions[h.literal].afterWindow) > len(s.data) {
			waiting = append(waiting, h)
		} else if s.engine.prefilter.Fits(h.literal, s.data, end, s.work.Base) {
			s.hit(h.literal, end)
		}
	}
	s.stream.unfinished = waiting
}

// An openingHit says that a far unit may have a match under way from data[earliest] on.
type openingHit struct {
	unit     unitID
	earliest int
}

// crossEdge wakes the trackers for the new bytes. If those before data[cut] are
// to be forgotten, it then carries the far units past them.
func (s *streamScanner) crossEdge(cut int) {
	s.cut, s.opened = 0, s.opened[:0]
	from := len(s.data)
	if s.engine.firstTracker < s.engine.firstEagerTracker {
		from = s.old
	}
	if cut > 0 && slices.ContainsFunc(s.engine.barriers, func(g farGroup) bool { return s.looksBefore(&g.furthest, cut) }) {
		s.cut, from = cut, 0
	}
	for ; from < len(s.data) && len(s.engine.cues) > 0; from += prefilter.MaxPiece {
		to := min(from+prefilter.MaxPiece, len(s.data))
		s.openings.Reset()
		pieceEnd := s.openings.Add(s.data, from, to)
		s.openings.Search()
		s.openings.Hits(pieceEnd, s.data, from, to, s.onOpening)
	}
	if cut > 0 && s.work.Base == 0 {
		for _, id := range s.engine.anchored {
			s.carry(id, 0, cut)
		}
	}
	if s.cut > 0 {
		s.carryUnopened(cut)
		for _, h := range s.opened {
			s.carry(h.unit, h.earliest, cut)
		}
	}
}

// carryUnopened carries the far units that wait for no opening, because they have none or have passed it.
func (s *streamScanner) carryUnopened(cut int) {
	for i := range s.engine.barriers {
		if g := &s.engine.barriers[i]; len(g.unopened) > 0 && s.looksBefore(&g.furthest, cut) {
			for _, id := range g.unopened {
				s.carry(id, 0, cut)
			}
		}
	}
	for _, id := range s.used {
		if s.engine.ranges[id].opened && s.slots[id].status == machine.Idle && !s.fresh(id) {
			s.carry(id, 0, cut)
		}
	}
}

// looksBefore reports whether a literal that is yet to come could make the unit look back to before data[cut].
func (s *streamScanner) looksBefore(u *unit, cut int) bool {
	return u.wakePoint(s.data, len(s.data), cut-1) < cut
}

// fresh reports that an idle unit has no match under way. Idle alone says less:
// foo.*needle is idle after foo, since the prefilter will wake it at needle.
func (s *streamScanner) fresh(id unitID) bool {
	slot := &s.slots[id]
	last := slot.At - s.work.Base - 1
	return last >= 0 && !s.engine.ranges[id].starters.Has(s.data[last]) && s.engine.units[id].machine.Fresh(&slot.Cursor, s.data[last])
}

// carry runs a far unit past data[cut], if it could look back there. No match is
// under way before data[earliest].
func (s *streamScanner) carry(id unitID, earliest, cut int) {
	u, slot, stopped := &s.engine.units[id], &s.slots[id], -1
	if slot.input == s.input {
		if stopped = slot.At - s.work.Base; slot.status != machine.Idle || stopped > cut {
			return
		}
	}
	if !s.looksBefore(u, cut) {
		return
	}
	if from := u.wakePoint(s.data, len(s.data), max(stopped, earliest)); from > stopped {
		s.start(id, s.work.Base+from)
	}
	s.run(id, s.work.Base+cut+1)
}

// opening is the listener of the second prefilter.
func (s *streamScanner) opening(id prefilter.ID, end int) (mutedTo int) {
	switch c, earliest := s.engine.cues[id], end-openingBytes-contextBefore; {
	case c.wakes && end <= s.old:
		return s.old // an earlier write saw it
	case c.wakes:
		return s.wake(c.unit, end)
	case s.cut > 0 && earliest <= s.cut:
		s.opened = append(s.opened, openingHit{c.unit, earliest})
	}
	return forGood
}
