package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A stretch is the part of a chunk that a rule is shown as its payload.
type stretch struct {
	from, to int
	isStart  bool // a turn or a segment begins at from, so that options such as depth count from there

	// Once a rule has matched it: where the match ends, or to if nothing needs to know;
	// and whether the evaluator is still at the match.
	end       int
	isCurrent bool
}

func (s *streamState) whole() stretch {
	return stretch{from: s.Start, to: len(s.Data), isStart: !s.Continued}
}

func (s *streamState) between(from, to int) stretch {
	return stretch{from: from, to: to, isStart: s.Marks[s.SegmentAt(from)].At == from}
}

const (
	// farIn stands for the offset of a stretch that is no start: past any rule's depth.
	farIn = 1 << 24
	// segmentReach is how much a rule sees when it counts from a later segment's start.
	segmentReach = 32 << 10
	// maxChunkWork bounds the bytes that one rule may search over many stretches of a chunk.
	maxChunkWork = 1 << 26
	// maxOldMatches is how many matches that have been dealt with are stepped through, one by one.
	maxOldMatches = 16
)

func (d *Detector) show(where stretch) {
	skipped := farIn
	if where.isStart {
		skipped = 0
	}
	d.eval.SetPayload(d.stream.Data[where.from:where.to], skipped)
}

func (d *Detector) matches(r *Rule, where stretch) bool {
	d.show(where)
	return d.eval.Search(r.program)
}

// nextMatch returns a stretch in which a rule has a match that has not been dealt with.
func (d *Detector) nextMatch(r *Rule) (where stretch, ok bool) {
	s, p := &d.stream, r.program
	w := s.watchOf(r.index)
	if int(w.old) >= len(s.Data) || w.muted && !r.actsOnEachMatch() && !s.unmute(w) || !d.hasBudget() {
		return where, false
	}
	switch {
	case p.TestsStreamSize && !d.permitsAt(r, len(s.Data)):
		where, ok = d.searchAtItsSize(r, w)
	case d.permits(r, w, len(s.Data)):
		if r.CountsMatches() && p.Negates {
			where, ok = d.searchSegments(r, max(int(w.old), s.Seen))
		}
		if !ok {
			where, ok = d.searchTurn(r, w)
		}
	}
	if !ok {
		return where, false
	}
	where.end, where.isCurrent = where.to, true
	if !s.IsFinal() && r.fast.Regex == nil || r.isStateful() || r.CountsMatches() || len(s.group.passes) > 0 {
		where.end = d.endOfMatch(r, where)
	}
	return where, true
}

func (d *Detector) endOfMatch(r *Rule, where stretch) int {
	place := d.eval.Place(r.program)
	if at, ok := traffic.OffsetIn(d.stream.Data, place.Data); ok {
		return at + place.End
	}
	return where.to
}

// permits tests the options that read no bytes, and notes in w that what has come so far
// cannot match if they fail. Flowbits may yet hold for some of it: see sequence.go.
func (d *Detector) permits(r *Rule, w *watch, upTo int) bool {
	holds := d.permitsAt(r, upTo)
	switch {
	case holds && w.refused:
		w.old, w.refused = max(w.old, int32(d.stream.changedAt)), false
	case holds:
	case r.isStateful():
		w.refused = true
	default:
		w.old = int32(upTo)
	}
	return holds
}

// permitsAt tests them with the stream's size as it was when Data[:upTo] had come.
func (d *Detector) permitsAt(r *Rule, upTo int) bool {
	if !r.program.TestsStreamSize {
		return d.eval.Permits(r.program)
	}
	sent := &d.eval.Flow.Bytes[d.eval.Direction]
	defer func(now uint64) { *sent = now }(*sent)
	*sent = d.stream.Sent - uint64(len(d.stream.Data)-upTo)
	return d.eval.Permits(r.program)
}

// searchAtItsSize looks for a match that ended while the stream still had a size that the rule accepts.
func (d *Detector) searchAtItsSize(r *Rule, w *watch) (where stretch, ok bool) {
	s := &d.stream
	for mark := s.SegmentAt(max(int(w.old), s.Seen)); mark < len(s.Marks) && d.hasBudget(); mark++ {
		from, to := s.Segment(mark)
		if to <= int(w.old) || !d.permitsAt(r, to) {
			continue
		}
		soFar := s.whole()
		soFar.to = to
		if where, ok = d.searchParts(r, soFar, from); ok {
			return where, true
		}
	}
	w.old = int32(len(s.Data))
	return where, false
}

// searchSegments tries a rule that negates on each segment after an offset that may be a
// request by itself, so that one request of a flood does not hide the others.
func (d *Detector) searchSegments(r *Rule, after int) (where stretch, ok bool) {
	s := &d.stream
	for mark := s.SegmentAt(after); mark < len(s.Marks) && after < len(s.Data) && d.hasBudget(); mark++ {
		where = stretch{isStart: true}
		where.from, where.to = s.Segment(mark)
		if where.from >= after && s.mayEndWrite(mark) && d.matches(r, where) {
			return where, true
		}
	}
	return where, false
}

// searchTurn tries a rule on the turn, on its records, and across the end of the turn before.
func (d *Detector) searchTurn(r *Rule, w *watch) (where stretch, ok bool) {
	s, p, old := &d.stream, r.program, int(w.old)
	if p.Negates {
		for _, record := range s.records {
			if where, ok = d.searchParts(r, record, old); ok {
				return where, true
			}
		}
	}
	if p.Fragile && (!s.thorough || !d.isSettled()) {
		return where, false
	}
	from := int(w.resume)
	if p.FromStart && !r.actsOnEachMatch() { // a segment before that may begin a match that needs the new bytes
		from = min(from, max(0, old-nearby))
	}
	// Each chunk's new bytes are searched at once, so a match that is short enough is not missed.
	if isShort := p.Span < pcre.Unlimited && !p.Fragile && !r.isStateful(); isShort && r.fast.Regex == nil {
		old = max(old, s.Seen)
		from = max(from, old-p.Span)
	} else if !s.thorough {
		old = max(old, s.Seen)
		from = max(from, old-nearby)
	}
	where = s.whole()
	if from > s.Start {
		where.from, where.isStart = from, false
	} else if s.IsInterrupted() && (!p.Fragile && len(s.Data)-s.Start <= segmentReach || slices.ContainsFunc(p.Patterns, looksBehindWithin)) {
		// The line goes on, so one search covers both turns, and their boundary is none for \b and the like.
		return d.searchAcross(r, max(old, s.Start), len(s.Data))
	}
	if where, ok = d.searchParts(r, where, old); ok || s.Start == 0 || from >= s.Start {
		return where, ok
	}
	to := len(s.Data)
	if !p.Fragile {
		to = min(to, s.Start+p.Span)
	}
	return d.searchAcross(r, max(old, s.Start), to)
}

func looksBehindWithin(p *pcre.Pattern) bool { return p.LooksBehind && !p.FromStart }

// searchParts tries a rule on a stretch. One that counts from the payload's start is also tried
// from each later segment, since a sender's next command usually begins one; the bytes run on, so
// that later cuts hide nothing. One that counts from the end is also tried on each segment alone.
func (d *Detector) searchParts(r *Rule, all stretch, old int) (where stretch, ok bool) {
	s, p := &d.stream, r.program
	if where, ok = d.searchNew(r, all, old); ok || !p.FromStart && !p.FromEnd {
		return where, ok
	}
	for mark := s.SegmentAt(all.from); mark < len(s.Marks) && s.Marks[mark].At < all.to && d.hasBudget(); mark++ {
		from, to := s.Segment(mark)
		isFirst := from <= all.from && all.isStart
		if s.Marks[mark].At < all.from || r.hasFixedByte && !r.fixedByte.IsIn(s.Data[from:all.to]) {
			continue
		}
		where = stretch{from: from, to: min(all.to, from+segmentReach), isStart: true}
		if p.FromStart && !isFirst && (where.to == all.to || !p.Fragile) && d.matches(r, where) && d.isNew(r, where, old) {
			return where, true
		}
		where.to = to
		mayEnd := p.FromEnd && (s.mayEndWrite(mark) || len(p.Patterns) == 0)
		if mayEnd && to > old && (to < all.to || !p.FromStart && !isFirst) && d.matches(r, where) && d.isNew(r, where, old) {
			return where, true
		}
	}
	return where, false
}

// searchNew looks in a stretch for a match that does not lie within Data[:old].
func (d *Detector) searchNew(r *Rule, where stretch, old int) (stretch, bool) {
	for steps := 0; where.to > old && d.matches(r, where); steps++ {
		if d.isNew(r, where, old) {
			return where, true
		}
		// The match is an old one, and may hide another.
		next := max(d.endOfMatch(r, where), where.from+1)
		if steps == maxOldMatches {
			next = max(next, old-nearby)
		}
		if where.from, where.isStart = min(next, old), false; !d.hasBudget() {
			break
		}
	}
	return where, false
}

// isNew reports whether a stretch that matches did not match already when it ended at old.
// The evaluator is left at the match, new or old.
func (d *Detector) isNew(r *Rule, where stretch, old int) bool {
	if where.from >= old {
		return true
	}
	before := where
	before.to = min(where.to, old)
	return !d.matches(r, before) && d.matches(r, where)
}

// searchAcross looks for a match that begins in the side's earlier turns. The other side's reply
// ends what several options must share, unless it came in mid-line, but does not split a string.
func (d *Detector) searchAcross(r *Rule, old, to int) (where stretch, ok bool) {
	s, p := &d.stream, r.program
	if s.IsInterrupted() {
		back := min(nearby, p.Span)
		if s.Start-s.Joined > nearby {
			back = max(back, 1+p.Unfinished(s.Data[:s.Start], s.Start))
		}
		if where, ok = d.searchParts(r, s.between(max(s.Joined, s.Start-back), to), old); ok {
			return where, true
		}
	}
	if s.Joined == 0 || !p.MayCross(s.Data, s.Joined) {
		return where, false
	}
	for from := 0; from < s.Joined && d.hasBudget(); from = max(d.endOfMatch(r, where), where.from+1) {
		if where, ok = d.searchParts(r, s.between(from, to), old); !ok || where.from >= s.Joined {
			break
		}
		if d.eval.Crosses(p, s.Joined-where.from) {
			return where, true
		}
	}
	return where, false
}

func (d *Detector) hasBudget() bool {
	if d.eval.Work() <= d.workLimit {
		return true
	}
	if d.workLimit >= 0 {
		d.eval.OverBudget++
	}
	d.workLimit = -1 // so that it is counted once
	return false
}
