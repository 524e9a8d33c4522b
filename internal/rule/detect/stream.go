package detect

import "github.com/dpimatch/dpimatch/internal/rule/keyword"

// A Chunk is reassembled bytes of one side of a TCP connection: a turn (what that side sends
// before the other answers), or a stretch of a long one. Stretches overlap, so that a match
// can span two:
//
//	the chunk before  ...aaaabbbb
//	Data                     bbbbccccdddd   Seen = 4
//	segments                     ^   ^      Cuts = 4, 8
type Chunk struct {
	Data []byte
	Seen int   // leading bytes that the chunk before also had
	Cuts []int // ascending offsets in Data at which segments began
	// Continued says that Data starts in the middle of a turn.
	Continued bool
}

// farIn stands for a chunk's offset in its turn when that is not 0: past any rule's depth.
const farIn = 1 << 24

// Stream inspects a chunk.
func (d *Detector) Stream(c *Conversation, chunk Chunk) []Hit {
	if !d.beginFlow(c) {
		return nil
	}
	if len(chunk.Cuts) > 0 && chunk.Cuts[0] == 0 && !chunk.Continued {
		chunk.Cuts = chunk.Cuts[1:]
	}
	if chunk.Seen == 0 {
		d.state.streamed[c.Direction].clear()
	}
	d.chunk, d.turnViews = chunk, 0
	d.showChunk()
	if d.explanation != nil {
		d.explain(func(r *Rule) bool { return r.runsAt(payloadPhase) })
	}
	d.wake(payloadPhase)
	for _, i := range d.wokenInOrder() {
		if r := d.rules[i]; d.admits(r) {
			d.tryOnChunk(r)
		}
	}
	if d.eval.Changed { // no packet may be left to show the change to rules that read no bytes
		for _, r := range d.ruleGroup.watchers {
			if d.admits(r) && d.eval.Match(r.program) {
				d.matched(r)
			}
		}
	}
	hits := d.finish(true, true)
	d.chunk = Chunk{}
	return hits
}

// show makes Data[start:end] the payload that rules see. Options such as depth count from
// start only if a turn or a segment begins there.
func (d *Detector) show(start, end int, isSegment bool) {
	skipped := 0
	if (d.chunk.Continued || start > 0) && !isSegment {
		skipped = farIn
	}
	d.eval.SetPayload(d.chunk.Data[start:end], skipped)
}

func (d *Detector) showChunk() { d.show(0, len(d.chunk.Data), false) }

// tryOnChunk reports a rule at most once for a chunk.
func (d *Detector) tryOnChunk(r *Rule) {
	if !d.eval.Permits(r.program) {
		return
	}
	if d.matchesChunk(r) {
		d.matched(r)
		if streamed := &d.state.streamed[d.eval.Direction]; r.header.inBodies && !streamed.has(r) {
			streamed.add(r)
		}
	}
	d.showChunk()
}

// A bare pcre with manyOldMatches probably matches all over the chunk, so it is
// tried on the new bytes before it steps through the rest of the old.
const manyOldMatches = 4

// isContextFree reports whether the rule is a bare pcre whose matches do not depend on what precedes them.
func (r *Rule) isContextFree() bool {
	return r.fast.Regex != nil && len(r.program.Patterns) == 1 && !r.fast.Regex.LooksBehind
}

// matchesChunk looks for a match that the chunk before did not have.
func (d *Detector) matchesChunk(r *Rule) bool {
	p, data := r.program, d.chunk.Data
	limit := d.eval.Work() + maxChunkWork
	for start, old := 0, 0; d.eval.Search(p) && d.isWithin(limit); d.show(start, len(data), false) {
		if d.isNew(p, start, len(data), false) {
			return true
		}
		// The match is an old one, and may hide another.
		start = min(start+max(d.eval.Place(p).End, 1), d.chunk.Seen)
		if old++; old == manyOldMatches && r.isContextFree() && d.matchesFrom(p, d.chunk.Seen) {
			return true
		}
	}
	return (p.FromStart || p.FromEnd) && d.matchesSegment(r)
}

func (d *Detector) matchesFrom(p *keyword.Program, start int) bool {
	d.show(start, len(d.chunk.Data), false)
	return d.eval.Search(p)
}

// isNew reports whether a stretch that matches did not match already when only
// its seen bytes had come. The evaluator is left at the match, new or old.
func (d *Detector) isNew(p *keyword.Program, start, end int, isSegment bool) bool {
	if start >= d.chunk.Seen {
		return true
	}
	d.show(start, min(end, d.chunk.Seen), isSegment)
	if d.eval.Search(p) {
		return false
	}
	d.show(start, end, isSegment)
	return d.eval.Search(p)
}

// maxChunkWork bounds the bytes that one rule may search over many stretches of a chunk.
const maxChunkWork = 1 << 26

func (d *Detector) isWithin(limit int64) bool {
	if d.eval.Work() > limit {
		d.eval.OverBudget++
		return false
	}
	return true
}

// matchesSegment tries a rule that counts from the payload's start at each later
// segment, since a sender's next command or record usually begins one. The bytes
// run on to the chunk's end, so that the cuts after it hide nothing. A rule that
// counts from the end is also tried on each segment alone.
func (d *Detector) matchesSegment(r *Rule) bool {
	p, data, cuts := r.program, d.chunk.Data, d.chunk.Cuts
	matches := func(start, end int, isSegment bool) bool {
		d.show(start, end, isSegment)
		return d.eval.Search(p) && d.isNew(p, start, end, isSegment)
	}
	limit := d.eval.Work() + maxChunkWork
	for i := -1; i < len(cuts) && d.isWithin(limit); i++ {
		start, end := 0, len(data)
		if i >= 0 {
			start = cuts[i]
		}
		if i+1 < len(cuts) {
			end = cuts[i+1]
		}
		if at := start + r.fixedByte.Offset; r.hasFixedByte && (at >= len(data) || data[at] != r.fixedByte.Byte) {
			continue
		}
		if p.FromStart && i >= 0 && matches(start, len(data), true) ||
			p.FromEnd && end < len(data) && end > d.chunk.Seen && matches(start, end, i >= 0) {
			return true
		}
	}
	return false
}
