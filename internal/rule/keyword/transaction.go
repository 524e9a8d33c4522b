package keyword

import (
	"fmt"
	"slices"
	"unique"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A side is one half of a transaction.
type side uint8

const (
	eitherSide side = iota
	requestSide
	responseSide
)

// transactionSide returns the half in which a clause of a "=>" rule is tested.
func (c *clause) transactionSide() side {
	switch {
	case c.side != eitherSide:
		return c.side
	case c.view != nil && c.view.inMessage() && !c.view.buffer.Travels(traffic.ToServer):
		return responseSide
	}
	return requestSide
}

// keepSide makes the Program one half of a "=>" rule, which tests a request and its response.
// When the request's half matches, it sets a bit for that transaction in the flow's state, and
// the response's half requires the bit. So no request has to be kept until its response comes.
func (b *builder) keepSide(s side) {
	b.steps = slices.DeleteFunc(b.steps, func(n node) bool { return n.clause.transactionSide() != s })
	b.clauses = slices.DeleteFunc(b.clauses, func(c *clause) bool { return c.transactionSide() != s })
	b.Ways, b.hasWay = [2]bool{s == requestSide, s == responseSide}, true

	name := unique.Make(fmt.Sprintf("=> %d:%d", b.rule.GID, b.rule.SID))
	mark := func(in *Input) uint64 {
		if in.Message == nil {
			return 1
		}
		return 1 << (in.Message.Transaction % 64)
	}
	if s == requestSide {
		b.Silent, b.Rates, b.HostBits, b.Writes, b.Doubts = true, nil, nil, nil, nil
		b.effects = []effect{func(in *Input) bool {
			marks, _ := in.State.get(name)
			in.State.set(name, marks|mark(in))
			return false
		}}
		return
	}
	b.flowGuard(func(in *Input) bool {
		marks, _ := in.State.get(name)
		return marks&mark(in) != 0
	})
	b.effects = append(b.effects, func(in *Input) bool {
		marks, _ := in.State.get(name)
		in.State.set(name, marks&^mark(in))
		return false
	})
}
