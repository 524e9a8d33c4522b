package matcher

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// longHistory is the size from which a history is extended in place, not copied for each write.
const longHistory = 2 * farBytes

// A streamScanner is the working memory that a stream borrows for one write.
//
//	offset  0           textBase             work.Base
//	        | forgotten | for the backtracker | for the automata | new bytes |
//	                    |<----------------------- text -------------------->|
//	                                          |<----------- data ---------->|
//	index                                     0                 old
type streamScanner struct {
	Scanner
	stream    *Stream
	openings  *prefilter.Scratch
	onOpening prefilter.Listener // the method opening, bound once
	joined    []byte             // a short history, followed by some of a write
	text      []byte
	textBase  int
	old       int

	cut           int         // the index before which bytes are about to be forgotten
	crossing      []*farGroup // those without openings that look back past it
	seeksOpenings bool        // some group with openings does
	opened        []openingHit

	searchedFrom int // the offset at which the last inquiry began its search

	foreseen *machine.Work // the matches at the edge that depend on what comes next
	foresaw  bool          // it is up to date
}

func (db *Database) newStreamScanner() *streamScanner {
	s := &streamScanner{Scanner: *db.NewScanner(), openings: db.engine.openings.NewScratch()}
	s.listener, s.onOpening = s.hitSoFar, s.opening
	s.partial, s.scratch.Partial, s.openings.Partial = true, true, true
	return s
}

// load takes the bytes at hand, which end with the stream. The first seen of them have been scanned.
func (s *streamScanner) load(text []byte, seen int) {
	st := s.stream
	s.text, s.textBase = text, st.length-len(text)
	s.data, s.old = text[st.base-s.textBase:], s.textBase+seen-st.base
	s.work.Base, s.scratch.Base, s.openings.Base = st.base, st.base, st.base
}

// scan runs the units over a chunk, with the history before it to look back into.
func (s *streamScanner) scan(chunk []byte) {
	st := s.stream
	st.length += len(chunk)
	long := len(st.history) > longHistory
	inPlace := long || len(st.history)+len(chunk) <= cap(st.history)
	if inPlace {
		s.load(append(st.history, chunk...), len(st.history))
	} else {
		s.joined = appendByVector(appendByVector(s.joined[:0], st.history), chunk)
		s.load(s.joined, len(st.history))
	}
	// The prefilter fetches ahead of what it is given, which here is a copy.
	prefetch.Read(prefetch.After(chunk), min(len(chunk), prefilter.MaxPiece))
	s.finishHits()
	for from := s.old; from < len(s.data); from += prefilter.MaxPiece {
		to := min(from+prefilter.MaxPiece, len(s.data))
		s.advance(s.search(from, to), from, to)
	}
	// Only once in so many bytes, so that small writes seldom pay for forgetting.
	cut := s.crossEdge(len(chunk) >= s.engine.history || st.length%s.engine.history < len(chunk))
	s.report()

	st.base += cut
	kept := s.text[max(min(st.base, s.oldestNeeded())-s.textBase, 0):]
	switch {
	case inPlace && (len(kept) > longHistory || !long && len(kept) == len(s.text)):
		st.history = kept
	case long:
		st.history = append([]byte(nil), kept...)
	case len(kept) > max(cap(st.history), 2*s.engine.history): // grow once, and not by steps
		st.history = append(make([]byte, 0, max(len(kept), farBytes)+simd.Chunk), kept...)
	case inPlace:
		st.history = append(st.history[:0], kept...)
	default:
		st.history = appendByVector(st.history[:0], kept)
	}
}

// appendByVector is append for slices that do not overlap. It is faster for a packet's worth of bytes.
func appendByVector(dst, src []byte) []byte {
	n := len(dst)
	dst = slices.Grow(dst, len(src)+simd.Chunk)
	return dst[:n+simd.Copy(dst[n:cap(dst)], src)]
}

// borrow returns a scanner in the state in which the last write ended.
func (st *Stream) borrow() *streamScanner {
	s, ok := st.db.scanners.Get().(*streamScanner)
	if !ok {
		s = st.db.newStreamScanner()
	}
	st.busy, s.stream, s.onMatch = true, st, st.onMatch
	if !st.begun {
		st.begun = true
		s.begin(nil)
		for id := s.engine.firstEagerTracker; int(id) < len(s.engine.units); id++ {
			s.startAwake(id)
		}
		return s
	}
	s.forget()
	s.work.Restore(&st.queue)
	memory := st.memory
	for _, u := range st.units {
		slot := s.claim(u.id)
		slot.At, slot.State, slot.status = u.at, u.state, u.status
		slot.Memory, memory = append(slot.Memory[:0], memory[:u.words]...), memory[u.words:]
		if u.status == machine.Awake {
			s.awake = append(s.awake, u.id)
		}
	}
	return s
}

// giveBack saves the scanner's state in the stream, and returns it to the pool.
func (st *Stream) giveBack(s *streamScanner) {
	st.units, st.memory = st.units[:0], st.memory[:0]
	for _, id := range s.used {
		slot := &s.slots[id]
		// An idle unit matters for as long as a literal could resume it, and a finished
		// one for as long as a literal could start it again.
		if slot.status == machine.Idle && slot.At < st.base ||
			slot.status == machine.Finished && (s.engine.isEager(id) || st.base > 0 && s.engine.ranges[id].anchored) {
			continue
		}
		st.units = append(st.units, savedUnit{slot.At, id, uint32(len(slot.Memory)), slot.State, slot.status})
		st.memory = append(st.memory, slot.Memory...)
	}
	s.work.Save(&st.queue)
	for _, limit := range s.limits {
		st.limits = addLimit(st.limits, limit)
	}
	st.busy, s.stream, s.text = false, nil, nil
	s.release()
	st.db.scanners.Put(s)
}
