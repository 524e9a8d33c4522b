package detect

import (
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A turn is what rules remember while one side's turn comes in several chunks. Its
// offsets are into the chunk's Data.
type turn struct {
	// The watches hold for these rules and this route. A reload or a newly recognised protocol voids them.
	ruleset uint64
	route   route
	offset  int64 // that of the last chunk

	watches  []watch     // by ascending rule
	lately   []ruleIndex // the watched rules that negate, and were woken since the last record ended
	record   int         // where the record that is not complete begins
	credit   int         // see openTurn
	hasEnded bool        // it is the turn before, and watches only the rules whose match may be unfinished
	partial  bool        // some prefilter has not seen the turn as a whole

	changes   uint8 // FlowState.changes when last looked at
	changedAt int   // matches that end after this may see the latest of them
}

// A watch is a rule whose fast pattern is in the turn, so that more bytes may yet make it match.
type watch struct {
	rule ruleIndex
	// old says that a match which lies within Data[:old] has been dealt with. The last
	// one reported ended at resume.
	old, resume int32
	muted       bool // it has been reported, and the sender has not paused since
	refused     bool // its flowbits did not hold when last tested
}

func (t *turn) size() int {
	if t == nil {
		return 0
	}
	return int(unsafe.Sizeof(*t)) + cap(t.watches)*int(unsafe.Sizeof(watch{})) + 4*cap(t.lately)
}

// Trying every watched rule on the whole turn whenever it grows would cost the square of its
// length. So that is paid for with credit, in bytes searched, or else waits for the turn's end.
const (
	firstCredit    = 1 << 20
	creditPerChunk = 2 << 10
	creditPerByte  = 4
)

const (
	// nearby is how far before the new bytes a rule is always tried. Each turn keeps so many for the next.
	nearby = keyword.Nearby
	// maxCarried bounds the bytes that a turn keeps for a pcre whose match may be unfinished.
	maxCarried = 64 << 10
	// With up to fewToCarry pcre options, a turn keeps bytes for those whose rules have not woken, too.
	fewToCarry    = 16
	maxSpareTurns = 256
)

// openTurn takes up the chunk's turn, and returns the offset from which the prefilters have not seen it.
func (d *Detector) openTurn() (from int) {
	s := &d.stream
	held := &d.state.turns[s.way]
	if lost := &d.state.lostContext[s.way]; *lost {
		d.cuts, *lost = d.cuts+1, false
	}
	s.turn, from = *held, s.Seen
	if s.turn == nil {
		s.turn = d.spareTurns.Get()
	}
	if isVoid := *held == nil || s.ruleset != d.serial || s.route != d.route; isVoid || s.hasEnded {
		from = 0
		if s.Seen == s.Start && !s.IsInterrupted() && (*held == nil || !isVoid) {
			from = s.Start
		} else if s.Seen == s.Start {
			from = max(s.Joined, s.Start-nearby)
		}
		if isVoid {
			s.watches = s.watches[:0]
		}
		*s.turn = turn{
			ruleset: d.serial, route: d.route, offset: s.Offset, watches: s.watches, lately: s.lately[:0],
			record: s.Seen, credit: firstCredit, changes: d.state.changes, changedAt: s.Seen,
		}
		if s.Seen > s.Start {
			s.watches = append(s.watches[:0], watch{rule: everyRule, old: int32(s.Seen)})
		}
	}
	s.shift(int(s.Offset - s.offset))
	d.noteChanges(s.Seen)
	if fresh := len(s.Data) - s.Seen; fresh > 0 {
		s.credit += creditPerChunk + creditPerByte*fresh
	}
	cost := (len(s.watches) + 1) * (len(s.Data) - s.Start)
	if s.partial {
		cost += d.ruleGroup.regexes.patterns * (len(s.Data) - s.Start)
	}
	s.thorough = s.IsFinal() || s.Seen == s.Start || cost <= s.credit
	if s.thorough && s.Seen > s.Start {
		s.credit -= cost
	}
	return from
}

// everyRule, if it is watched, stands for the rules that are not: the turn was begun by
// another piece or other rules, which have dealt with its old bytes.
const everyRule ruleIndex = -1

// shift follows the dropping of Data's first bytes.
func (s *streamState) shift(dropped int) {
	if dropped == 0 {
		return
	}
	s.offset, s.record, s.changedAt = s.Offset, max(0, s.record-dropped), max(0, s.changedAt-dropped)
	for i := range s.watches {
		w := &s.watches[i]
		w.old, w.resume = max(0, w.old-int32(dropped)), max(0, w.resume-int32(dropped))
	}
}

// watchOf returns a rule's watch, new if need be. It is valid until the next call.
func (t *turn) watchOf(rule ruleIndex) *watch {
	i, known := len(t.watches), false
	if i > 0 && t.watches[i-1].rule >= rule {
		i, known = slices.BinarySearchFunc(t.watches, rule, func(w watch, rule ruleIndex) int { return int(w.rule - rule) })
	}
	if !known {
		fresh := watch{rule: rule}
		if i > 0 && t.watches[0].rule == everyRule {
			fresh.old = t.watches[0].old
		}
		t.watches = slices.Insert(t.watches, i, fresh)
	}
	return &t.watches[i]
}

// watchWoken watches the rules that woke, and returns those to try now, in order.
func (d *Detector) watchWoken() []ruleIndex {
	s := &d.stream
	d.woken = slices.DeleteFunc(d.wokenInOrder(), func(i ruleIndex) bool { return !d.admits(d.rules[i]) })
	for _, i := range d.woken {
		s.watchOf(i)
		if d.rules[i].program.Negates && !s.IsFinal() && !slices.Contains(s.lately, i) {
			s.lately = append(s.lately, i)
		}
	}
	switch {
	case s.thorough && len(s.watches) > len(d.woken):
		d.woken = d.woken[:0]
		for _, w := range s.watches {
			if w.rule != everyRule {
				d.woken = append(d.woken, w.rule)
			}
		}
	case len(s.records) > 0:
		woken := len(d.woken)
		d.woken = append(d.woken, s.lately...)
		s.lately = s.lately[:0]
		for _, i := range d.woken[:woken] {
			if d.rules[i].program.Negates && s.record < len(s.Data) {
				s.lately = append(s.lately, i)
			}
		}
		slices.Sort(d.woken)
		d.woken = slices.Compact(d.woken)
	}
	return d.woken
}

// noteMatch keeps a match from being found again, and reports whether it is no new alert: a
// rule alerts once until the sender pauses, unless it counts its matches. If a pass rule has
// silenced the bytes up to an offset, the rule may still alert after them.
func (d *Detector) noteMatch(r *Rule, where stretch, passedTo int) (isRepeat bool) {
	s := &d.stream
	w := s.watchOf(r.index)
	_, segmentEnd := s.Segment(s.SegmentAt(where.end - 1))
	if w.muted && r.actsOnEachMatch() {
		_, hasPaused := s.pauseWithin(int(w.old), where.end)
		isRepeat = !hasPaused
	}
	w.resume, w.muted = int32(where.end), !r.CountsMatches() && (passedTo == 0 || isRepeat)
	switch {
	case r.actsOnEachMatch():
		w.old = max(int32(segmentEnd), w.old+1)
	case passedTo > 0:
		w.old = max(int32(passedTo), w.old+1)
	default:
		w.old = int32(len(s.Data))
	}
	return isRepeat
}

// CountsMatches reports whether it matters how often the rule matches, as in a flood.
func (r *Rule) CountsMatches() bool { return len(r.program.Rates) > 0 || r.program.Counts }

// actsOnEachMatch reports whether every segment in which a match ends has an effect.
func (r *Rule) actsOnEachMatch() bool { return r.CountsMatches() || len(r.program.Writes) > 0 }

// pauseWithin returns the first offset from from on, and before to, that the sender paused at.
func (s *streamState) pauseWithin(from, to int) (at int, ok bool) {
	for mark := s.SegmentAt(from); mark < len(s.Marks) && s.Marks[mark].At < to; mark++ {
		if s.Marks[mark].At >= from && s.followsPause(mark) {
			return s.Marks[mark].At, true
		}
	}
	return 0, false
}

// unmute lets a rule that has alerted match again, if the sender has paused since.
func (s *streamState) unmute(w *watch) bool {
	at, hasPaused := s.pauseWithin(int(w.old), len(s.Data))
	if !hasPaused {
		at = len(s.Data)
	}
	w.old, w.muted = int32(at), !hasPaused
	return hasPaused
}

// muteInTurn notes that a rule has matched a body, whose bytes the open turn holds too.
func (d *Detector) muteInTurn(r *Rule) {
	if s := &d.stream; s.Chunk != nil && r.header.inBodies {
		w := s.watchOf(r.index)
		w.old, w.muted = int32(len(s.Data)), true
	}
}

// closeTurn leaves the turn with its flow if more is to come, and returns what EndStream does.
func (d *Detector) closeTurn(c *Conversation) (keep int) {
	s := &d.stream
	if !s.IsFinal() {
		c.State.turns[s.way] = s.turn
		return 0
	}
	if s.Reason == traffic.Ended {
		keep, c.State.lostContext[s.way] = d.unfinished()
	} else if s.group.reachesFar {
		d.cuts++
	}
	c.State.turns[s.way], c.State.passedTurn[s.way] = nil, false
	if s.Reason == traffic.Ended && len(s.watches) > 0 {
		c.State.turns[s.way], s.hasEnded = s.turn, true
		return keep
	}
	if s.size() <= nearby*int(unsafe.Sizeof(watch{})) {
		d.spareTurns.Put(s.turn, maxSpareTurns)
	}
	return keep
}

// unfinished returns how many of the turn's last bytes a match may have begun in, and whether
// that would be more than may be kept. It goes on watching the rules that may have such a match.
func (d *Detector) unfinished() (keep int, tooMany bool) {
	s := &d.stream
	if len(s.Data) > nearby {
		keep, tooMany = s.group.regexes.before(s.Data)
		if s.group.patterns.patterns <= fewToCarry {
			all, _ := s.group.patterns.before(s.Data)
			keep = max(keep, all)
		}
	}
	limit, carried := shareOf(len(s.watches)), s.watches[:0]
	for _, w := range s.watches {
		if w.rule == everyRule || d.rules[w.rule].fast.Regex != nil {
			continue
		}
		n := d.rules[w.rule].program.Unfinished(s.Data, limit+1)
		if n > 0 && n <= limit {
			carried = append(carried, watch{rule: w.rule})
		}
		if !w.muted {
			keep, tooMany = max(keep, min(n, limit)), tooMany || n > limit
		}
	}
	s.watches = carried
	return max(keep+1, nearby), tooMany // with the byte that an assertion may look back at
}
