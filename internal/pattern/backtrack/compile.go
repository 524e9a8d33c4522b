package backtrack

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// Compile translates a tree from [regex.Parse]. A repeated group is written
// out, within the parser's limit on size; a repeated byte set is not. Besides the
// groups that the pattern refers to, only those in keep are captured.
func Compile(tree *regex.Node, keep ...int) *Program {
	c := compiler{Program: &Program{insts: []inst{{op: opReturn}, {op: opMatch}}}}
	c.findReferences(tree) // first, since the memo tells only the first slots apart
	for _, group := range keep {
		c.keep(group)
	}
	if c.calls || c.movesStart {
		c.registers = int32(c.slots)
		c.slots += numRegisters
	}
	c.firstLoop = int32(c.slots)
	c.entry = c.compile(tree, matchAddress)
	c.compileCallees()
	c.analyze()
	return c.Program
}

// A compiler works from the pattern's end, so each instruction knows its successor.
type compiler struct {
	*Program
	scope
	callSites []callSite
}

type scope struct {
	place            place
	firstLoop, loops int32
}

func (c *compiler) keep(group int) {
	if c.groupSlots == nil {
		c.groupSlots = make(map[int]int32)
	}
	if _, kept := c.groupSlots[group]; !kept {
		c.groupSlots[group] = int32(c.slots)
		c.slots += slotsPerGroup
	}
}

func (c *compiler) findReferences(n *regex.Node) {
	switch n.Op {
	case regex.OpBackref, regex.OpGroupSet:
		c.keep(n.Group)
	case regex.OpCall:
		c.calls = true
	case regex.OpMatchStart:
		c.movesStart = true
	}
	for _, sub := range n.Subs {
		c.findReferences(sub)
	}
}

func (c *compiler) emit(in inst) address {
	in.place, in.firstLoop, in.loops = c.place, c.firstLoop, c.loops
	c.insts = append(c.insts, in)
	return address(len(c.insts) - 1)
}

// compile returns the address of code that matches n and goes on to next.
func (c *compiler) compile(n *regex.Node, next address) address {
	switch n = c.unwrap(n); n.Op {
	case regex.OpEmpty:
		return next
	case regex.OpBytes:
		return c.emit(inst{op: opBytes, sets: n.Sets, next: next})
	case regex.OpConcat:
		for _, sub := range slices.Backward(n.Subs) {
			next = c.compile(sub, next)
		}
		return next
	case regex.OpAlternate:
		last := len(n.Subs) - 1
		rest := c.compile(n.Subs[last], next)
		for _, sub := range slices.Backward(n.Subs[:last]) {
			rest = c.emit(inst{op: opSplit, next: c.compile(sub, next), alt: rest})
		}
		return rest
	case regex.OpRepeat:
		return c.repeat(n, next)
	case regex.OpCapture:
		slot := c.groupSlots[n.Group]
		body := c.compile(n.Subs[0], c.emit(inst{op: opClose, slot: slot, next: next}))
		return c.emit(inst{op: opSave, slot: slot + slotOpened, next: body})
	case regex.OpBackref:
		return c.emit(inst{op: opBackref, slot: c.groupSlots[n.Group], caseless: n.Caseless, next: next})
	case regex.OpGroupSet:
		return c.emit(inst{op: opGroupSet, slot: c.groupSlots[n.Group], negated: n.Negated, next: next})
	case regex.OpInCall:
		return c.emit(inst{op: opInCall, min: int32(n.Group), negated: n.Negated, next: next})
	case regex.OpCall:
		return c.call(n, next)
	case regex.OpMatchStart:
		return c.emit(inst{op: opSave, slot: c.registers + registerStart, next: next})
	case regex.OpAtomic:
		if sub := c.unwrap(n.Subs[0]); c.isRun(sub) && !sub.Lazy {
			return c.run(sub, possessive, next)
		}
		return c.emit(inst{op: opAtomic, alt: c.body(n.Subs[0], inBody), next: next})
	case regex.OpLookahead, regex.OpLookbehind:
		place := inTest
		if !n.Negated && c.captures(n) {
			place = inBody
		}
		return c.emit(inst{op: opLook, negated: n.Negated, min: int32(n.Min), alt: c.body(n.Subs[0], place), next: next})
	}
	return c.emit(inst{op: opAssert, assertion: n.Op, negated: n.Negated, next: next})
}

func (c *compiler) isKept(n *regex.Node) bool {
	_, kept := c.groupSlots[n.Group]
	return n.Op == regex.OpCapture && kept
}

// unwrap removes the groups around n that are not kept.
func (c *compiler) unwrap(n *regex.Node) *regex.Node {
	for n.Op == regex.OpCapture && !c.isKept(n) {
		n = n.Subs[0]
	}
	return n
}

func (c *compiler) captures(n *regex.Node) bool {
	return c.isKept(n) || slices.ContainsFunc(n.Subs, c.captures)
}

// body compiles what is searched by itself, up to its first success.
func (c *compiler) body(n *regex.Node, place place) address {
	outer := c.scope
	c.scope = scope{place: place, firstLoop: outer.firstLoop + outer.loops}
	entry := c.compile(n, returnAddress)
	c.scope = outer
	return entry
}

func (c *compiler) isRun(n *regex.Node) bool {
	if n.Op != regex.OpRepeat {
		return false
	}
	sub := c.unwrap(n.Subs[0])
	return sub.Op == regex.OpBytes && len(sub.Sets) == 1
}

func (c *compiler) run(n *regex.Node, greed greed, next address) address {
	in := inst{op: opRun, greed: greed, min: int32(n.Min), max: int32(n.Max), next: next, slot: int32(c.runs), stop: stopMany}
	c.runs++
	in.sets = c.unwrap(n.Subs[0]).Sets
	if others := in.sets[0].Complement(); others.Len() <= 1 {
		in.stop = stopNever
		for b := range others.All() {
			in.stop = int16(b)
		}
	}
	return c.emit(in)
}

// repeat writes x{2,4} as xx(x(x)?)? and x{2,} as xx+, as PCRE does.
func (c *compiler) repeat(n *regex.Node, next address) address {
	if c.isRun(n) {
		if n.Lazy {
			return c.run(n, lazy, next)
		}
		return c.run(n, greedy, next)
	}
	entry, required := next, n.Min
	if n.Max == regex.Unbounded {
		var round address
		entry, round = c.loop(n, next)
		if required > 0 {
			entry = round
			required--
		}
	}
	for range n.Max - n.Min {
		entry = c.emit(optional(c.compile(n.Subs[0], entry), next, n.Lazy))
	}
	for range required {
		entry = c.compile(n.Subs[0], entry)
	}
	return entry
}

func optional(body, skip address, lazy bool) inst {
	if lazy {
		return inst{op: opSplit, next: skip, alt: body}
	}
	return inst{op: opSplit, next: body, alt: skip}
}

// loop returns the entries of x* and of x+. An empty round is the last.
func (c *compiler) loop(n *regex.Node, next address) (head, round address) {
	head = c.emit(inst{op: opSplit})
	if sub := n.Subs[0]; mayBeEmpty(sub) {
		slot := c.firstLoop + c.loops
		c.slots = max(c.slots, int(slot)+1)
		c.loops++
		round = c.compile(sub, c.emit(inst{op: opAgain, slot: slot, next: head, alt: next}))
		c.loops--
		round = c.emit(inst{op: opSave, slot: slot, next: round})
	} else {
		round = c.compile(sub, head)
	}
	split := optional(round, next, n.Lazy)
	c.insts[head].next, c.insts[head].alt = split.next, split.alt
	return head, round
}

func mayBeEmpty(n *regex.Node) bool {
	switch n.Op {
	case regex.OpBytes:
		return false
	case regex.OpAlternate:
		return slices.ContainsFunc(n.Subs, mayBeEmpty)
	case regex.OpRepeat:
		return n.Min == 0 || mayBeEmpty(n.Subs[0])
	case regex.OpConcat, regex.OpCapture, regex.OpAtomic:
		return !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !mayBeEmpty(sub) })
	}
	return true
}
