package pcre

import (
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

// Unlimited is the length of an Extent that has no bound.
const Unlimited = shape.Unlimited

// An Extent bounds the matches of some patterns: none is longer than Length, and none
// has a byte outside Alphabet. It tells how far from a cut a match across it can lie.
type Extent struct {
	Length   int
	Alphabet regex.ByteSet
}

// ExtentOf returns the extent of one pattern, with what its lookarounds read.
func ExtentOf(n *regex.Node) Extent {
	measured := shape.Measure(n)
	e := Extent{measured.Max, measured.Alphabet}
	shape.Contains(n, func(n *regex.Node) bool {
		if n.Op == regex.OpLookahead || n.Op == regex.OpLookbehind {
			around := shape.Measure(n.Subs[0])
			e = Extent{min(e.Length+around.Max, Unlimited), e.Alphabet.Union(around.Alphabet)}
		}
		return false
	})
	return e
}

func isEndAssertion(n *regex.Node) bool {
	return n.Op == regex.OpTextEnd || n.Op == regex.OpFinalNewline || n.Op == regex.OpLineEnd
}

// Or returns the extent of the patterns of both.
func (e Extent) Or(other Extent) Extent {
	return Extent{max(e.Length, other.Length), e.Alphabet.Union(other.Alphabet)}
}

// Before returns how many of data's last bytes a match that goes on past them can have, up to limit.
func (e *Extent) Before(data []byte, limit int) int {
	n, most := e.surelyWithin(len(data), limit)
	for n < most && e.Alphabet.Has(data[len(data)-1-n]) {
		n++
	}
	return n
}

// After is like Before, for the first bytes and a match that began earlier.
func (e *Extent) After(data []byte, limit int) int {
	n, most := e.surelyWithin(len(data), limit)
	for n < most && e.Alphabet.Has(data[n]) {
		n++
	}
	return n
}

// surelyWithin bounds what Before and After return, without reading. The patterns of a large
// ruleset often allow every byte between them, and reading would go on to the limit each time.
func (e *Extent) surelyWithin(size, limit int) (least, most int) {
	most = max(0, min(size, e.Length-1, limit))
	if e.Alphabet.Complement() == (regex.ByteSet{}) {
		return most, most
	}
	return 0, most
}
