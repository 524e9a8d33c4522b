package keyword

import (
	"bytes"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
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
}

// maxLiteral bounds a FastPattern's literals: further bytes would add states and filter nothing.
const maxLiteral = 48

// FastPattern returns the Program's best FastPattern, or false if it has none.
func (p *Program) FastPattern() (FastPattern, bool) {
	var best FastPattern
	bestScore := -1
	consider := func(fast FastPattern, bonus int) {
		if score := min(fast.Bits, enoughBits) + bonus + viewBonus(fast.View); score > bestScore || score == bestScore && fast.Bits > best.Bits {
			best, bestScore = fast, score
		}
	}
	for _, n := range p.steps {
		if c, ok := n.step.(*content); ok && !c.negated && n.clause.isRequired() {
			text, bonus := c.text, 0
			if c.fast {
				bonus = chosenBonus
				if part := c.fastPart; part.start < part.end && part.end <= len(text) {
					text = text[part.start:part.end]
				}
			}
			consider(fastLiterals(n.clause.view, Literal{string(rarestPart(text)), c.caseless}), bonus)
		}
	}
	if best.Bits >= WeakBits {
		return best, true
	}
	hasContent := best.View != nil
	for i, n := range p.steps {
		s, ok := n.step.(*regexSearch)
		if !ok || s.negated || !n.clause.isRequired() {
			continue
		}
		if !hasContent && p.isFoundInView(i, s) {
			return FastPattern{View: n.clause.view, Regex: s.Pattern, Bits: enoughBits}, true
		}
		var literals []Literal
		for _, text := range s.RequiredLiterals() {
			literals = append(literals, Literal{text, true})
		}
		if len(literals) > 0 {
			consider(fastLiterals(n.clause.view, literals...), 0)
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
	case !view.IsPayload() || !p.FromStart && !p.FromEnd:
		return true
	}
	// The rule is also tried on each segment of a stream. So are patterns that begin with ^.
	return view.IsVerbatim() && !p.FromEnd && (s.FromStart || !s.LooksBehind)
}

const (
	// WeakBits is the rarity under which a literal turns up by chance in ordinary packets.
	WeakBits = 18
	// enoughBits is the rarity past which chance no longer matters.
	enoughBits = 80
	// chosenBonus is the weight of fast_pattern: an author knows what is common in the traffic.
	chosenBonus = 48
)

func (c *clause) isRequired() bool { return c.view != nil && c.absence == absentFails }

func fastLiterals(v *View, literals ...Literal) FastPattern {
	fast := FastPattern{View: v, Literals: literals, Bits: surprise(literals[0].Text)}
	for _, l := range literals[1:] {
		fast.Bits = min(fast.Bits, surprise(l.Text))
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
	if v.comesInPieces() {
		return 30
	}
	return 36
}

func rarestPart(text []byte) []byte {
	if len(text) <= maxLiteral {
		return text
	}
	head, tail := text[:maxLiteral], text[len(text)-maxLiteral:]
	if surprise(string(head)) > surprise(string(tail)) {
		return head
	}
	return tail
}

// surprise estimates, in bits, how unlikely a text is at a given position in traffic.
func surprise(text string) int {
	var space [maxLiteral]byte
	folded := append(space[:0], text...)
	for i, c := range folded {
		folded[i] = ascii.Lower(c)
	}
	bits := 0
	for i := 0; i < len(folded); i++ {
		switch phrase := commonPhrase(folded[i:]); {
		case phrase > 0:
			bits, i = bits+4, i+phrase-1
		case i > 0 && folded[i] == folded[i-1] && (folded[i] == 0 || i > 1 && folded[i] == folded[i-2]):
			// Runs are padding, and a long one is hardly rarer than a short one.
		default:
			bits += int(rarity[folded[i]])
		}
	}
	return bits
}

// commonPhrases are words of HTTP and HTML that most messages have, by first byte.
var commonPhrases = func() (table [256][][]byte) {
	for phrase := range strings.SplitSeq("user-agent|mozilla/|compatible|windows nt |accept-encoding|accept-language|accept|"+
		"content-type|content-length|connection|keep-alive|cache-control|no-cache|host:|referer|cookie|application/|"+
		"text/html|x-www-form-urlencoded|http/1.|http://|https://|get /|post /|gzip|deflate|function|script|document|"+
		"www.|.com|\r\n\r\n|\r\n", "|") {
		table[phrase[0]] = append(table[phrase[0]], []byte(phrase))
	}
	return table
}()

func commonPhrase(text []byte) int {
	for _, phrase := range commonPhrases[text[0]] {
		if bytes.HasPrefix(text, phrase) {
			return len(phrase)
		}
	}
	return 0
}

// rarity is a coarse model of traffic, in bits a byte: zeros and small numbers are
// common in binary protocols, and so are some letters and signs in text.
var rarity = func() (bits [256]uint8) {
	for c := range bits {
		bits[c] = 8
	}
	for _, c := range []byte("bfghkuvwy23456789\x05\x06\x08\x10\x80") {
		bits[c] = 7
	}
	for _, c := range []byte("cdlmp01./=:-\"\x02\x03\x04\xff") {
		bits[c] = 6
	}
	for _, c := range []byte("aeinorst \r\n\x01") {
		bits[c] = 5
	}
	bits[0] = 3
	return bits
}()
