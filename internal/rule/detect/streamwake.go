package detect

import (
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A patternReach bounds the matches of some patterns.
type patternReach struct {
	pcre.Extent
	patterns int
}

func (r *patternReach) add(other patternReach) {
	r.Extent, r.patterns = r.Or(other.Extent), r.patterns+other.patterns
}

// A streamReach says what the rules of a group ask of a stream.
type streamReach struct {
	regexes  patternReach // the fast patterns that are no literals
	patterns patternReach // all pcre options
	// fixedReach is the greatest offset of a fixed byte.
	fixedReach int
	// negates says that some rule does, and reachesFar that a match can be longer than pieces overlap.
	negates, reachesFar bool
}

func streamReachOf(r *Rule) (reach streamReach) {
	for _, p := range r.program.Patterns {
		reach.patterns.add(patternReach{p.Extent, 1})
	}
	if p := r.fast.Regex; p != nil {
		reach.regexes = patternReach{p.Extent, 1}
	}
	reach.fixedReach, reach.negates, reach.reachesFar = r.fixedByte.Offset, r.program.Negates, r.program.Span > 2<<10
	return reach
}

func (r *streamReach) add(other *streamReach) {
	r.regexes.add(other.regexes)
	r.patterns.add(other.patterns)
	r.fixedReach = max(r.fixedReach, other.fixedReach)
	r.negates, r.reachesFar = r.negates || other.negates, r.reachesFar || other.reachesFar
}

// shareOf returns how far back so many patterns may be searched again, for about the same cost in all.
func shareOf(patterns int) int { return max(nearby, maxCarried/max(1, patterns)) }

func (r *patternReach) limit() int { return min(r.Length, shareOf(r.patterns)) }

// before returns in how many of data's last bytes a match may have begun, unless that is too many.
func (r *patternReach) before(data []byte) (n int, tooMany bool) {
	limit := shareOf(r.patterns)
	n = r.Before(data, limit+1)
	return min(n, limit), n > limit
}

// wakeOnChunk wakes the rules that the bytes from an offset on may bring a match.
func (d *Detector) wakeOnChunk(from int) {
	s, w := &d.stream, &d.ruleGroup.phases[payloadPhase]
	s.group = d.ruleGroup
	again := s.thorough && s.partial
	if again {
		s.partial = false
	}
	if from == len(s.Data) && !again {
		return
	}
	d.wakeAll(w.always)
	if w.hosted {
		d.wakeByHosts(payloadPhase)
	}
	d.wakeAll(w.reading)
	d.waiting = append(d.waiting, w.waiting)
	if len(w.byFixedByte) > 0 {
		d.testFixedBytes(w.byFixedByte, s.Data[s.Start:])
		for _, mark := range s.Marks[s.SegmentAt(from-s.group.fixedReach):] {
			if mark.At >= 0 && mark.At != s.Start {
				d.testFixedBytes(w.byFixedByte, s.Data[mark.At:])
			}
		}
	}
	for _, f := range w.prefilters {
		switch {
		case !f.view.IsVerbatim(): // a transform of a part says nothing about the whole
			if s.partial = s.partial || !s.thorough; s.thorough {
				d.show(s.whole())
				d.scan(f)
			}
		case f.kind == literals:
			d.scanLiterals(f, s.Data[f.pairs.earliestStart(s.Data, from):])
		case s.isInBulk() && s.group.regexes.patterns > fewToCarry:
			s.partial = true // many patterns would need the whole turn scanned again anyway
		case again:
			d.scanTurn(f, s.Start)
		default:
			d.scanTurn(f, max(from, s.Start))
		}
	}
}

// isInBulk reports whether the chunk is handed over because much has come at once, and more is coming.
func (s *streamState) isInBulk() bool {
	return s.Reason == traffic.Flowing && len(s.Data)-s.Seen >= 32<<10
}

// scanTurn wakes the rules whose pcre has a match that ends after an offset.
func (d *Detector) scanTurn(f *prefilter, from int) {
	s, reach := &d.stream, &d.ruleGroup.regexes
	back, tooFar := reach.before(s.Data[:from])
	s.partial = s.partial || tooFar && from > s.Start
	from = max(0, from-back-1)
	ahead := func() int { return s.Start + reach.After(s.Data[s.Start:], reach.limit()) + len("\r\n") }
	switch f.kind {
	case regexes:
		if s.IsInterrupted() {
			d.scanRegexes(f, s.Data[from:])
			return
		}
		if from < s.Start && back > 0 {
			d.scanRegexes(f, s.Data[from:min(ahead(), len(s.Data))])
		}
		d.scanRegexes(f, s.Data[max(from, s.Start):])
	case startRegexes, endRegexes:
		d.scanSegments(f, s.SegmentAt(from))
	}
}

// scanSegments scans from the start of each segment. Where tiny segments would make
// that quadratic, it wakes all the rules, each of which has a budget.
func (d *Detector) scanSegments(f *prefilter, first int) {
	s := &d.stream
	if f.kind == startRegexes && (len(s.Marks)-first)*min(len(s.Data), segmentReach) > maxChunkWork {
		for _, rules := range f.wakes {
			d.wakeFitting(rules, f.phase)
		}
		return
	}
	for mark := first; mark < len(s.Marks); mark++ {
		from, to := s.Segment(mark)
		switch {
		case f.kind == endRegexes && to < len(s.Data) && from >= s.Start:
			d.scanRegexes(f, s.Data[from:to])
		case f.kind == startRegexes && from == s.Start:
			d.scanRegexes(f, s.Data[from:])
		case f.kind == startRegexes && s.Marks[mark].At >= 0:
			d.scanRegexes(f, s.Data[from:min(from+segmentReach, len(s.Data))])
		}
	}
}
