package keyword

import (
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
)

// A Literal is a string to look for.
type Literal struct {
	Text     string // in lower case if Caseless
	Caseless bool
}

// A FastPattern is the rarest thing that a Program cannot match without, somewhere in
// the View: one of the Literals or, if the rule has no content to offer, the Regex.
type FastPattern struct {
	View     *View
	Literals []Literal
	Regex    *pcre.Pattern
	// Bits estimates how surprising the most common of them is, at one position.
	Bits int
	// Sharers is how many rules have the same one to offer, and may wake with this.
	Sharers int
}

// RarestByte returns a byte that the payload must hold for the fast pattern to be in it, if there is one.
func (f *FastPattern) RarestByte() (rarest byte, found bool) {
	if len(f.Literals) != 1 || !f.View.IsVerbatim() {
		return 0, false
	}
	for _, b := range []byte(f.Literals[0].Text) {
		hasTwoCases := f.Literals[0].Caseless && ascii.IsLower(b)
		if !hasTwoCases && (!found || rarity.Rarer(b, rarest)) {
			rarest, found = b, true
		}
	}
	return rarest, found
}

// MaxLiteral bounds a FastPattern's literals: further bytes would add states and filter nothing.
const MaxLiteral = 48

// A Census counts the rules that have each literal or pcre to offer as their fast pattern.
type Census map[offer]int

type offer struct {
	view *View
	Literal
	regex *pcre.Pattern
}

// Add counts a rule.
func (c Census) Add(p *Program) {
	for o := range p.contentOffers {
		c[o]++
	}
	for _, n := range p.steps {
		if s, ok := n.step.(*regexSearch); ok && !s.negated && n.clause.isRequired() {
			c[offer{view: n.clause.view, regex: s.Pattern}]++
		}
	}
}

// contentOffers yields the required contents, each with its bonus. A long one offers either end.
func (p *Program) contentOffers(yield func(o offer, bonus int) bool) {
	for _, n := range p.steps {
		c, ok := n.step.(*content)
		if !ok || c.negated || !n.clause.isRequired() {
			continue
		}
		text, bonus := c.text, 0
		if c.fast {
			bonus = chosenBonus
			if part := c.fastPart; part.start < part.end && part.end <= len(text) {
				text = text[part.start:part.end]
			}
		}
		give := func(text []byte) bool {
			return yield(offer{view: n.clause.view, Literal: Literal{string(text), c.caseless}}, bonus)
		}
		// The head of a very long text is what tells a stream to keep more than Nearby bytes of it.
		hasTail := MaxLiteral < len(text) && len(text) <= Nearby
		if hasTail && !give(text[len(text)-MaxLiteral:]) || !give(text[:min(len(text), MaxLiteral)]) {
			return
		}
	}
}

// FastPattern returns the Program's best FastPattern, or false if it has none. The census may be nil.
func (p *Program) FastPattern(census Census) (FastPattern, bool) {
	var best FastPattern
	bestScore := math.MinInt
	consider := func(fast FastPattern, bonus int) {
		score := min(fast.Bits, enoughBits) + bonus + viewBonus(fast.View) - crowdPenalty(fast.Sharers)
		if score > bestScore || score == bestScore && fast.Bits > best.Bits {
			best, bestScore = fast, score
		}
	}
	for o, bonus := range p.contentOffers {
		consider(fastLiterals(o.view, census[o], o.Literal), bonus)
	}
	if best.Bits >= WeakBits && best.Sharers <= Crowd {
		return best, true
	}
	hasContent := best.View != nil
	for i, n := range p.steps {
		s, ok := n.step.(*regexSearch)
		if !ok || s.negated || !n.clause.isRequired() {
			continue
		}
		sharers := census[offer{view: n.clause.view, regex: s.Pattern}]
		if !hasContent && p.isFoundInView(i, s) {
			whole := FastPattern{View: n.clause.view, Regex: s.Pattern, Bits: enoughBits, Sharers: sharers}
			if sharers <= Crowd {
				return whole, true
			}
			consider(whole, 0)
			continue
		}
		var literals []Literal
		for _, text := range s.RequiredLiterals() {
			literals = append(literals, Literal{text, true})
		}
		if len(literals) > 0 {
			consider(fastLiterals(n.clause.view, sharers, literals...), 0)
		}
	}
	return best, best.View != nil
}

// isFoundInView reports whether a scan of the whole view finds the pattern of step i
// whenever the step holds. An assertion can spoil that, since the step may see only a
// part: in "xab", /^a/R holds after content:"x".
func (p *Program) isFoundInView(i int, s *regexSearch) bool {
	view := p.steps[i].clause.view
	switch {
	case s.relative && s.LooksBehind && !p.steps[i-1].selects:
		return false
	case !view.IsPayload() || !p.FromStart && !p.FromEnd && !p.Negates:
		return true
	case len(p.steps) == 2 && view.IsVerbatim():
		return true // a stream's segments are scanned for its ^ and $
	}
	// Other options have the rule tried on parts of a stream, where assertions can hold that fail in the whole.
	return view.IsVerbatim() && !p.FromEnd && (s.FromStart || !s.LooksBehind) && (!p.Negates || !s.LooksAhead && !s.LooksBehind)
}

const (
	// WeakBits is the rarity under which a literal turns up by chance in ordinary packets.
	WeakBits = 18
	// enoughBits is the rarity past which chance no longer matters.
	enoughBits = 80
	// chosenBonus is the weight of fast_pattern: an author knows what is common in the traffic.
	chosenBonus = 48
	// Crowd is the most rules that one fast pattern may wake at no great cost.
	Crowd = 32
)

// crowdPenalty grows with each doubling of a crowd. A literal's rarity is a guess, but that all its
// sharers wake is certain: past 256, that outweighs fast_pattern and any difference in rarity.
func crowdPenalty(sharers int) int {
	const perDoubling = 40
	return perDoubling * bits.Len(uint(max(sharers-1, 0)/Crowd))
}

func (c *clause) isRequired() bool {
	return c.view != nil && c.view.compute == nil && c.absence == absentFails
}

func fastLiterals(v *View, sharers int, literals ...Literal) FastPattern {
	fast := FastPattern{View: v, Literals: literals, Sharers: sharers, Bits: rarity.Surprise(literals[0].Text)}
	for _, l := range literals[1:] {
		fast.Bits = min(fast.Bits, rarity.Surprise(l.Text))
	}
	return fast
}

// viewBonus prefers short buffers, and avoids those that have only a few values.
func viewBonus(v *View) int {
	switch v.buffer {
	case httpmsg.Method, httpmsg.StatusCode, httpmsg.StatusText, httpmsg.Version:
		return 0
	case httpmsg.HeaderNames, httpmsg.ContentType, httpmsg.Accept, httpmsg.AcceptEncoding, httpmsg.Connection:
		return 10
	}
	if v.ComesInPieces() {
		return 30
	}
	return 36
}
