package keyword

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/regex"
)

// Nearby is how many of a stream's last bytes are always kept, for a match that goes on past them.
const Nearby = 256

// Reach says how a Program's verdict on a payload depends on where that payload is cut.
type Reach struct {
	// Span is the most bytes that a match covers. It is pcre.Unlimited unless the
	// Program is one content, or one pcre of bounded length.
	Span int
	// Negates says that bytes anywhere in the payload can spoil a match.
	Negates bool
	// Fragile says that bytes yet to come can: it Negates, or it looks at what follows a match.
	Fragile bool
	// TestsStreamSize says that it matters how much had been sent when the bytes came.
	TestsStreamSize bool

	// alphabet has every byte that a content or a pcre can match, unless that is negated.
	alphabet regex.ByteSet
}

// measureReach runs once the steps are linked.
func (b *builder) measureReach() {
	b.Span = pcre.Unlimited
	isSole := len(b.steps) == 2 && b.steps[0].clause.isRequired() && b.steps[0].clause.view.IsVerbatim()
	for _, n := range b.steps {
		span := pcre.Unlimited
		switch s := n.step.(type) {
		case *content:
			b.Negates = b.Negates || s.negated
			if !s.negated {
				s.addBytesTo(&b.alphabet)
			}
			if !s.hasOffset && !s.isRelative {
				span = max(len(s.text), int(s.depth.constant))
			}
		case *regexSearch:
			b.Negates, b.Fragile = b.Negates || s.negated, b.Fragile || s.LooksAhead
			span = s.Extent.Length
			if !s.negated {
				b.alphabet = b.alphabet.Union(s.Extent.Alphabet)
			}
		case predicate: // such as entropy, which takes the payload as a whole
			b.Fragile = true
		}
		if isSole && !b.Negates {
			b.Span = span
		}
	}
	b.Fragile = b.Fragile || b.Negates || b.FromEnd
}

// Unfinished returns how many of data's last bytes can be the start of what one
// of the Program's contents or pcre options matches, up to limit.
func (p *Program) Unfinished(data []byte, limit int) (most int) {
	if len(data) == 0 || !p.alphabet.Has(data[len(data)-1]) {
		return 0
	}
	for _, n := range p.steps {
		switch s := n.step.(type) {
		case *content:
			if !s.negated {
				most = max(most, s.begunAtEnd(data))
			}
		case *regexSearch:
			if !s.negated {
				most = max(most, s.Extent.Before(data, limit))
			}
		}
	}
	return most
}

// MayCross reports whether a content or a pcre of the Program may match bytes on both sides of data[:at].
func (p *Program) MayCross(data []byte, at int) bool {
	if at == 0 || at == len(data) || !p.alphabet.Has(data[at-1]) || !p.alphabet.Has(data[at]) {
		return false
	}
	return slices.ContainsFunc(p.steps, func(n node) bool {
		switch s := n.step.(type) {
		case *content:
			return !s.negated && s.index(data, max(0, at-len(s.text)+1), min(len(data), at+len(s.text)-1)) >= 0
		case *regexSearch:
			return !s.negated && s.Extent.Before(data[:at], 1) > 0 && s.Extent.After(data[at:], 1) > 0
		}
		return false
	})
}

// Crosses reports whether one does so in the match that Search has just found, for an offset in the payload.
func (e *Evaluator) Crosses(p *Program, at int) bool {
	for i, n := range p.steps {
		if !n.retries || n.selects || n.clause.view == nil || !n.clause.view.IsVerbatim() {
			continue
		}
		if place := e.placeOf(p, i); place.Start < at && at < place.End {
			return true
		}
	}
	return false
}
