package literal

import (
	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

// Roaming estimates the share of inputs in which an anchored pattern gets as far
// as a long repeat of a wide byte set, such as .*, and so is not soon done.
func Roaming(n *regex.Node) float32 {
	_, roams := fate(n)
	return min(1, roams.Rate())
}

// MatchRate estimates how many matches of n start at each byte of traffic.
func MatchRate(n *regex.Node) float32 {
	through, _ := fate(n)
	return through.Rate()
}

// fate returns the chances of getting through n, and of roaming in it.
func fate(n *regex.Node) (through, roams rarity.Chance) {
	const long, wide = 32, 80
	through = rarity.Certain
	switch n.Op {
	case regex.OpBytes:
		for _, set := range n.Sets {
			through = through.And(rarity.ChanceOf(set))
		}
	case regex.OpConcat, regex.OpCapture:
		for _, sub := range n.Subs {
			t, r := fate(sub)
			through, roams = through.And(t), roams.Or(through.And(r))
		}
	case regex.OpAlternate:
		through = rarity.Chance{}
		for _, sub := range n.Subs {
			t, r := fate(sub)
			through, roams = through.Or(t), roams.Or(r)
		}
	case regex.OpRepeat:
		through, roams = fate(n.Subs[0])
		if e := shape.Measure(n); e.Max > long && e.Alphabet.Len() > wide {
			roams = roams.Or(through)
		}
		if n.Min == 0 {
			through = rarity.Certain
		}
	}
	return through, roams
}
