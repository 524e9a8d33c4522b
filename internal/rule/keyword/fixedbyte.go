package keyword

import (
	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
)

// A FixedByte is a byte that a Program needs at one offset of the payload.
// For content:"GET"; depth:3; that could be G at 0.
type FixedByte struct {
	Offset int
	Byte   byte
}

// FixedByte returns the rarest byte that a content fixes in place, or false if none does.
func (p *Program) FixedByte() (best FixedByte, found bool) {
	for i, n := range p.steps {
		c, ok := n.step.(*content)
		if !ok || c.negated || !n.clause.isRequired() || !n.clause.view.IsVerbatim() || n.reads != 0 {
			continue
		}
		start, length := c.offset.constant, c.depth.constant
		if c.isRelative && !c.hasOffset && !c.hasDepth && p.steps[i-1].selects {
			start, length = c.distance.constant, c.within.constant
		}
		if start < 0 || length != int64(len(c.text)) {
			continue
		}
		for k, b := range c.text {
			hasTwoCases := c.caseless && ascii.IsLower(b)
			if !hasTwoCases && (!found || rarity.Rarer(b, best.Byte)) {
				best, found = FixedByte{int(start) + k, b}, true
			}
		}
	}
	return best, found
}

// IsIn reports whether a payload has the byte.
func (f FixedByte) IsIn(payload []byte) bool {
	return f.Offset < len(payload) && payload[f.Offset] == f.Byte
}
