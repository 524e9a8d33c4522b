package regex

import "strings"

// repeated applies the repeat that follows an atom of the given size, if one does.
func (p *parser) repeated(a atom, size int) atom {
	p.skipIgnored()
	start := p.pos
	low, high, ok := p.counts()
	if !ok {
		return a
	}
	p.skipIgnored()
	possessive := p.accept("+")
	lazy := !possessive && p.accept("?") != p.has(Ungreedy)

	n := a.tree()
	if high == Unbounded && a.lookaround {
		high = low + 1 // the further rounds would all test the same place
	}
	p.grow(start, int64(size)*int64(max(low, high, 1)-1))
	if low != 1 || high != 1 {
		n = &Node{Op: OpRepeat, Min: low, Max: high, Lazy: lazy, Subs: []*Node{n}}
	}
	if possessive {
		n = nodeOf(OpAtomic, n)
	}
	return atom{node: n}
}

// counts consumes *, +, ? or counts in braces.
func (p *parser) counts() (low, high int, ok bool) {
	switch start := p.pos; {
	case p.quoting:
	case p.accept("*"):
		return 0, Unbounded, true
	case p.accept("+"):
		return 1, Unbounded, true
	case p.accept("?"):
		return 0, 1, true
	case startsWithCounts(p.rest()):
		p.pos++
		low, _ = p.decimal()
		high = low
		if p.accept(",") {
			if high, ok = p.decimal(); !ok {
				high = Unbounded
			}
		}
		p.pos++
		if max(low, high) > maxCount {
			p.fail(start, "repeat count is greater than %d", maxCount)
		} else if high != Unbounded && high < low {
			p.fail(start, "repeat counts are out of order")
		}
		return low, high, p.err == nil
	}
	return 0, 0, false
}

// startsWithCounts looks for {n}, {n,} or {n,m}. Any other brace is a literal.
func startsWithCounts(s string) bool {
	if len(s) < 3 || s[0] != '{' || !digits.Has(s[1]) {
		return false
	}
	const decimal = "0123456789"
	s = strings.TrimPrefix(strings.TrimLeft(s[1:], decimal), ",")
	return strings.HasPrefix(strings.TrimLeft(s, decimal), "}")
}
