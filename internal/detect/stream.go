package detect

import "github.com/dpimatch/dpimatch/internal/keyword"

// A Chunk is reassembled bytes of one side of a TCP connection: a turn, or a
// stretch of a long one.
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
	d.chunk = chunk
	d.showChunk()
	if d.explanation != nil {
		d.explain(func(r *Rule) bool { return r.runsAt(payloadStage) })
	}
	d.wake(payloadStage)
	for _, i := range d.wokenInOrder() {
		if r := d.rules[i]; d.admits(r) {
			d.tryOnChunk(r)
		}
	}
	if d.eval.Changed { // no packet may be left to show the change to rules that read no bytes
		for _, r := range d.plan.watchers {
			if d.admits(r) && d.eval.Match(r.program) {
				d.matched(r)
			}
		}
	}
	hits := d.finish(true, true)
	d.chunk = Chunk{}
	return hits
}

// show makes a stretch of the chunk the payload: one that begins a segment, or else the chunk's own start.
func (d *Detector) show(start, end int, isSegment bool) {
	skipped := 0
	if d.chunk.Continued && !isSegment {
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

// matchesChunk looks for a match that the chunk before did not have.
func (d *Detector) matchesChunk(r *Rule) bool {
	p, end := r.program, len(d.chunk.Data)
	if d.eval.Search(p) {
		if d.isNew(p, 0, end, false) {
			return true
		}
		// The match is an old one, and may have hidden another.
		if d.eval.SetPayload(d.chunk.Data[d.chunk.Seen:], farIn); d.eval.Search(p) {
			return true
		}
	}
	return (p.FromStart || p.FromEnd) && d.matchesSegment(r)
}

// isNew reports whether a stretch that matches did not match already when only
// its seen bytes had come. If so, the evaluator is left at the match.
func (d *Detector) isNew(p *keyword.Program, start, end int, isSegment bool) bool {
	if start >= d.chunk.Seen {
		return true
	}
	if d.show(start, min(end, d.chunk.Seen), isSegment); d.eval.Search(p) {
		return false
	}
	d.show(start, end, isSegment)
	return d.eval.Search(p)
}

// maxSegmentWork bounds the bytes that one rule may search over all of a chunk's segments.
const maxSegmentWork = 1 << 26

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
	limit := d.eval.Work() + maxSegmentWork
	for i := -1; i < len(cuts); i++ {
		start, end := 0, len(data)
		if i >= 0 {
			start = cuts[i]
		}
		if i+1 < len(cuts) {
			end = cuts[i+1]
		}
		if at := start + r.probe.Offset; r.hasProbe && (at >= len(data) || data[at] != r.probe.Byte) {
			continue
		}
		if p.FromStart && i >= 0 && matches(start, len(data), true) ||
			p.FromEnd && end < len(data) && end > d.chunk.Seen && matches(start, end, i >= 0) {
			return true
		}
		if d.eval.Work() > limit {
			d.eval.Exhausted.Retries++
			break
		}
	}
	return false
}
