package detect

import (
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A stream is inspected a turn at a time. Its verdicts follow the bytes, and not the cuts:
//
//   - A rule is tried on the whole turn, however many chunks that came in (turn.go).
//   - It is also tried on the parts that Snort and Suricata may see apart, and across the
//     end of the turn before (stretch.go).
//   - Rules with flowbits take effect in the order of their matches, among the messages (sequence.go).

// streamState is what a Detector knows of the chunk in hand.
type streamState struct {
	*traffic.Chunk // nil between chunks
	*turn
	group    *ruleGroup
	way      traffic.Direction
	unframed bool

	// thorough says that all the turn's watched rules are tried on all of it. Otherwise
	// those that the new bytes woke are tried on the recent ones.
	thorough bool
	passed   bool      // a pass rule has matched one of the turn's packets or messages
	records  []stretch // those that the chunk completes
	sequence

	passVerdict  passVerdict // the latest
	flowPassedAt int         // see isPassed
	flowPasser   *Rule       // the rule that matched there
}

// Stream begins the inspection of a chunk. Call StreamUpTo before each message in it, and then EndStream.
func (d *Detector) Stream(c *Conversation, chunk *traffic.Chunk) []Hit {
	s := &d.stream
	if !d.beginFlow(c) {
		return nil
	}
	s.Chunk, s.group, s.way, s.unframed = chunk, nil, c.Direction, c.Unframed
	if chunk.Seen == chunk.Start {
		d.state.streamed[c.Direction].clear()
	}
	s.passed, d.state.passedTurn[c.Direction] = d.state.passedTurn[c.Direction], false
	d.turnViews = 0
	d.skipPlaces = d.skipPlaces && len(d.ruleGroup.passes) == 0
	from := d.openTurn()
	d.wakeOnChunk(from)
	d.findRecords()
	s.reset()
	s.passVerdict, s.flowPassedAt = passVerdict{}, notSearched
	for _, i := range d.watchWoken() {
		r := d.rules[i]
		if r.isStateful() {
			s.add(r)
			continue
		}
		d.workLimit = d.eval.Work() + maxChunkWork
		for where, ok := d.nextMatch(r); ok; where, ok = d.nextMatch(r) {
			d.report(r, where)
		}
	}
	return d.finishChunk()
}

// EndStream ends the inspection of the chunk. If its turn has ended, it returns how many
// of the last bytes are needed to find a match that goes on in the side's next turn.
func (d *Detector) EndStream(c *Conversation) (hits []Hit, keep int) {
	s := &d.stream
	if s.Chunk == nil {
		return nil, 0
	}
	hits = d.StreamUpTo(c, len(s.Data), len(s.Data))
	if s.IsFinal() && d.explanations != nil && d.beginFlow(c) {
		d.explainTurn()
	}
	keep = d.closeTurn(c)
	s.Chunk = nil
	return hits, keep
}

// report acts on a rule that matches a stretch.
func (d *Detector) report(r *Rule, where stretch) {
	d.show(where)
	if !where.isCurrent && !d.eval.Search(r.program) {
		return
	}
	d.explainMatch(r, where)
	earlier := len(d.hits)
	d.matched(r)
	passedTo, isPassed := 0, false
	if len(d.hits) > earlier && r.Action != rulesets.Pass {
		passedTo, isPassed = d.isPassed(&d.hits[earlier])
	}
	if isRepeat := d.noteMatch(r, where, passedTo); isPassed || isRepeat {
		d.hits = d.hits[:earlier]
	}
	if streamed := &d.state.streamed[d.eval.Direction]; r.header.inBodies && !streamed.has(r) {
		streamed.add(r)
	}
}

func (d *Detector) finishChunk() []Hit {
	if d.passed != nil && d.passed.program.PassesFlow {
		d.passFlow()
	}
	return d.hits
}
