package matcher

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

func (p *Pattern) bounded() bool { return p.MinOffset != 0 || p.MaxOffset != 0 || p.MinLength != 0 }

func (p *Pattern) bounds() machine.Bounds {
	return machine.Bounds{MinEnd: p.MinOffset, MaxEnd: cmp.Or(p.MaxOffset, math.MaxInt), MinLength: p.MinLength}
}

// window returns the bounds for a search of data that begins at the offset base.
func (p *Pattern) window(base int) backtrack.Window {
	b := p.bounds()
	return backtrack.Window{MinEnd: b.MinEnd - base, MaxEnd: b.MaxEnd - base, MinLength: b.MinLength}
}

// checkBounds refuses bounds that plainly no match can meet, as Hyperscan does.
func (p *Pattern) checkBounds(tree *regex.Node) error {
	if !p.bounded() {
		return nil
	}
	b, e := p.bounds(), shape.Measure(tree)
	switch {
	case min(p.MinOffset, p.MaxOffset, p.MinLength) < 0:
		return errors.New("an offset or the minimum length is negative")
	case b.MinEnd > b.MaxEnd:
		return errors.New("the minimum offset is past the maximum offset")
	case max(e.Min, b.MinLength) > b.MaxEnd:
		return fmt.Errorf("a match of at least %d bytes cannot end by offset %d", max(e.Min, b.MinLength), b.MaxEnd)
	case b.MinLength > e.Max && e.Max < shape.Unlimited:
		return fmt.Errorf("the minimum length is %d, but no match is longer than %d", b.MinLength, e.Max)
	}
	return nil
}
