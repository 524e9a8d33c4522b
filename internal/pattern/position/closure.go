package position

import (
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
)

// A future is what the assertions passed so far allow to come next. After \z it is
// the end alone; after $ also a last \n; after (?!a) anything but the byte a.
type future struct {
	bytes       regex.ByteSet
	lastNewline bool // a \n that ends the input; implied by a \n in bytes
	end         bool
}

var anyFuture = future{bytes: regex.ByteSet{}.Complement(), lastNewline: true, end: true}

func (f future) and(g future) future {
	return future{f.bytes.Intersect(g.bytes), f.lastNewline && g.lastNewline, f.end && g.end}
}

func (f future) or(g future) future {
	return future{f.bytes.Union(g.bytes), f.lastNewline || g.lastNewline, f.end || g.end}
}

// onlyLastNewline reports whether a \n may come, but then nothing more.
func (f future) onlyLastNewline() bool { return f.lastNewline && !f.bytes.Has('\n') }

// A past is the byte just read, as far as assertions can tell.
type past int16

const noByte past = -1

// A closure follows the empty moves of an NFA.
type closure struct {
	states  []nfa.State
	allowed []future // for each state reached, over all paths to it
	reached []nfa.StateID
	stack   []nfa.StateID
	work    int
}

// explore fills in reached and allowed, from one state.
func (c *closure) explore(from nfa.StateID, before past, after future) {
	for _, id := range c.reached {
		c.allowed[id] = future{}
	}
	c.reached = c.reached[:0]
	c.visit(from, after)
	for len(c.stack) > 0 {
		id := c.stack[len(c.stack)-1]
		c.stack = c.stack[:len(c.stack)-1]
		s, allowed := &c.states[id], c.allowed[id]
		switch s.Kind {
		case nfa.Split:
			c.visit(s.Alt, allowed)
			c.visit(s.Out, allowed)
		case nfa.Ahead:
			c.visit(s.Out, allowed.and(future{s.Set, s.Set.Has('\n'), s.OrEdge}))
		case nfa.FinalNewline:
			c.visit(s.Out, allowed.and(future{lastNewline: true, end: true}))
		case nfa.Behind:
			if before == noByte && s.OrEdge || before != noByte && s.Set.Has(byte(before)) {
				c.visit(s.Out, allowed)
			}
		}
	}
}

func (c *closure) visit(id nfa.StateID, allowed future) {
	c.work++
	known := c.allowed[id]
	if c.allowed[id] = known.or(allowed); c.allowed[id] == known {
		return
	}
	if known == (future{}) {
		c.reached = append(c.reached, id)
	}
	c.stack = append(c.stack, id)
}

// lookingBack marks the states from which empty moves reach a Behind state. It
// returns nil if there are none.
func lookingBack(states []nfa.State) []bool {
	var found []nfa.StateID
	for id := range states {
		if states[id].Kind == nfa.Behind {
			found = append(found, nfa.StateID(id))
		}
	}
	if found == nil {
		return nil
	}
	sources := make([][]nfa.StateID, len(states))
	for id, s := range states {
		if s.Kind != nfa.Byte && s.Kind != nfa.Match {
			sources[s.Out] = append(sources[s.Out], nfa.StateID(id))
		}
		if s.Kind == nfa.Split {
			sources[s.Alt] = append(sources[s.Alt], nfa.StateID(id))
		}
	}
	marked := make([]bool, len(states))
	for i := 0; i < len(found); i++ {
		if id := found[i]; !marked[id] {
			marked[id] = true
			found = append(found, sources[id]...)
		}
	}
	return marked
}
