package matcher

import (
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

// chooseCut returns the index of the first byte to keep, and notes the groups that look back past it.
func (s *streamScanner) chooseCut() (cut int) {
	e, floor := s.engine, max(len(s.data)-farBytes, 0)-1
	cut = len(s.data) - e.history
	for i := range e.groups {
		g := &e.groups[i]
		if s.seeksOpenings && g.opened {
			continue // the search serves it too
		}
		switch back := g.back(s.data, floor); {
		case back > floor || floor < 0:
			cut = min(cut, back)
		case !g.opened:
			s.crossing = append(s.crossing, g)
		default: // a match that starts before the cut must have had its opening
			cut, s.seeksOpenings = min(cut, len(s.data)-e.openingBack-2*contextBefore), true
		}
	}
	return max(cut, 0)
}

// crossEdge wakes the trackers for the new bytes. If it is time to forget some,
// it carries the far units past them, and returns how many they are.
func (s *streamScanner) crossEdge(forgets bool) (cut int) {
	s.cut, s.opened, s.crossing, s.seeksOpenings = 0, s.opened[:0], s.crossing[:0], false
	if forgets {
		s.cut = s.chooseCut()
	}
	if s.cut == 0 {
		s.crossing, s.seeksOpenings = s.crossing[:0], false
	}
	from, to := len(s.data), 0
	if s.seeksOpenings {
		from, to = 0, min(s.cut+s.engine.openingBack+contextBefore, len(s.data))
	}
	if s.engine.firstTracker < s.engine.firstEagerTracker {
		from, to = min(from, s.old), len(s.data)
	}
	for ; from < to; from += prefilter.MaxPiece {
		end := min(from+prefilter.MaxPiece, to)
		s.openings.Reset()
		pieceEnd := s.openings.Add(s.data, from, end)
		s.openings.Search()
		s.openings.Hits(pieceEnd, s.data, from, end, s.onOpening)
	}
	if s.cut > 0 {
		s.carryAll()
	}
	return s.cut
}

// carryAll carries the far units that may have a match under way at the cut.
func (s *streamScanner) carryAll() {
	if s.work.Base == 0 {
		for _, id := range s.engine.anchored {
			s.carry(id, 0)
		}
	}
	for _, g := range s.crossing {
		for _, id := range g.units {
			s.carry(id, 0)
		}
	}
	if !s.seeksOpenings {
		return
	}
	for _, id := range s.used { // these may have passed their openings
		if s.engine.ranges[id].opened && s.slots[id].status == machine.Idle && !s.fresh(id) {
			s.carry(id, 0)
		}
	}
	for _, h := range s.opened {
		s.carry(h.unit, h.earliest)
	}
}

// fresh reports that an idle unit has no match under way. Idle alone says less:
// foo.*needle is idle after foo, since the prefilter will wake it at needle.
func (s *streamScanner) fresh(id unitID) bool {
	slot := &s.slots[id]
	last := slot.At - s.work.Base - 1
	return last >= 0 && !s.engine.ranges[id].starters.Has(s.data[last]) && s.engine.units[id].machine.Fresh(&slot.Cursor, s.data[last])
}

// carry runs a far unit past the cut, if it could look back there. No match is
// under way before data[earliest].
func (s *streamScanner) carry(id unitID, earliest int) {
	r, slot, stopped := &s.engine.ranges[id], &s.slots[id], -1
	if slot.input == s.input {
		if stopped = slot.At - s.work.Base; slot.status != machine.Idle || stopped > s.cut {
			return
		}
	}
	from := 0
	if !r.anchored {
		if from = r.trail.back(s.data, max(min(max(stopped, earliest), s.cut-1), 0)); from >= s.cut {
			return
		}
	}
	if from = max(from, earliest); from > stopped {
		s.start(id, s.work.Base+from)
	}
	s.run(id, s.work.Base+s.cut+1)
}

// opening is the listener of the second prefilter.
func (s *streamScanner) opening(id prefilter.ID, end int) (mutedTo int) {
	c := s.engine.cues[id]
	switch earliest := end - s.engine.ranges[c.unit].openingBack - contextBefore; {
	case c.wakes && end <= s.old:
		return s.old // an earlier write saw it
	case c.wakes:
		return s.wake(c.unit, end)
	case s.seeksOpenings && earliest <= s.cut:
		s.opened = append(s.opened, openingHit{c.unit, earliest})
	}
	return forGood
}
