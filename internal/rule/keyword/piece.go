package keyword

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

const (
	// lookaround is how far a pcre's match must lie from a cut for its assertions to be trusted.
	lookaround = 256
	// maxWholeContent is the longest content that lies whole in a piece wherever a body is cut,
	// also if the body is narrowed from UTF-32.
	maxWholeContent = decoder.CutOverlap / 4
)

// SpansPieces reports whether the Program can hold for a body and yet for none of its pieces.
// That is not so of one content, nor of one pcre if that is carried from piece to piece.
func (p *Program) SpansPieces(carried bool) bool {
	if p.readsForm {
		return true
	}
	steps := 0
	if p.FileNeeds.hasHash() { // which holds only for the last piece
		steps++
	}
	for _, n := range p.steps {
		if n.selects || n.clause.view != nil && !n.clause.view.ComesInPieces() {
			continue
		}
		alone := false
		switch s := n.step.(type) {
		case *content:
			alone = !s.negated && len(s.text) <= maxWholeContent && !s.isRelative
		case *regexSearch:
			alone = !s.negated && carried
		}
		if steps++; steps > 1 || !alone {
			return true
		}
	}
	return false
}

// Lacks reports whether a fast pattern has literals, and the Input none of them.
func (e *Evaluator) Lacks(fast *FastPattern) bool {
	for _, literal := range fast.Literals {
		s := substring{text: []byte(literal.Text), caseless: literal.Caseless}
		s.prepare()
		for _, value := range e.Values(fast.View) {
			if s.index(value, 0, len(value)) >= 0 {
				return false
			}
		}
	}
	return len(fast.Literals) > 0
}

// HoldsForWhole reports whether the match that Search has just found in a piece of a body
// stands whatever the rest of the body is.
func (e *Evaluator) HoldsForWhole(p *Program) bool {
	for i := range p.steps {
		n, at := &p.steps[i], &e.frames[i].cursor
		if !n.selects && at.isPartial() && !e.stepHoldsForWhole(n, at, e.frames[i+1]) {
			return false
		}
	}
	return true
}

func (e *Evaluator) stepHoldsForWhole(n *node, at *cursor, f frame) bool {
	// Until a step moves it, the cursor stands for the body's start, but is at the piece's.
	adrift := n.relative && at.pos == 0 && at.skipped > 0
	switch s := n.step.(type) {
	case *content:
		if !s.negated {
			return !adrift || !s.hasWithin
		}
		start, end := s.window(e, at)
		return !adrift && (start > 0 || at.skipped == 0) && (at.last || end < len(at.data) && !s.endsWith)
	case *regexSearch:
		if !s.relative && !s.negated && !s.exact && e.PCRE.Streamed(s.Pattern, at.data) {
			return true
		}
		return s.holdsForWhole(e, at, f, at.skipped > 0 && (adrift || !s.relative))
	case *digest:
		return !adrift && !s.negated
	case *byteJump:
		return !adrift && (at.last || !s.fromEnd)
	case predicate:
		return false
	}
	return !adrift
}

// holdsForWhole is stepHoldsForWhole for a pcre, whose subject may lack its start.
func (s *regexSearch) holdsForWhole(e *Evaluator, at *cursor, f frame, lacksStart bool) bool {
	if s.negated {
		subject, _ := s.subject(at)
		return !lacksStart && (at.last || s.FromStart && s.Extent.Length <= len(subject)-lookaround)
	}
	startMatters, endMatters := lacksStart && s.LooksBehind, !at.last && s.LooksAhead
	if !startMatters && !endMatters {
		return true
	}
	if !s.exact {
		s.locate(e, at, &f)
	}
	return (!startMatters || f.start >= lookaround) && (!endMatters || f.pos+lookaround <= len(at.data))
}
