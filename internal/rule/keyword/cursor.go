package keyword

import "github.com/dpimatch/dpimatch/internal/rule/dialect"

// shareOneCursor gives the steps the meaning that they have in Snort 2, where all buffers
// share one cursor. A relative step that finds the cursor elsewhere counts from the start of
// its own buffer, so it begins a new clause. Here "GET" may come before "Host:":
//
//	content:"Host:"; content:"/cart"; http_uri; content:"GET"; distance:0;
//
// From one HTTP buffer to another, the step fails instead.
func (b *builder) shareOneCursor() {
	var holder *clause // has the cursor; nil if none does
	moved, restarted := map[*clause]bool{}, map[*clause]*clause{}
	for i := range b.steps {
		n := &b.steps[i]
		own := n.clause
		switch {
		case !n.relative || holder == own:
		case holder != nil && holder.isByModifier() && own.isByModifier() && b.hasAt(n.option, dialect.OneCursor):
			b.option = n.option
			b.doubt("%s: it is relative to a match in another HTTP buffer, so the rule can never match", b.rule.Options[n.option].Name)
			b.guard(func(*Input) bool { return false })
			b.option = -1
		case moved[own] && b.hasAt(n.option, dialect.OneCursor):
			fresh := *own
			fresh.option = -1
			restarted[own], moved[own] = &fresh, false
		}
		if fresh := restarted[own]; fresh != nil {
			n.clause = fresh
		}
		if n.moves {
			holder, moved[own] = own, true
		} else if !isPositive(*n) && (!n.relative || holder != own) {
			holder = nil
		}
	}
}

// isByModifier reports whether the clause is on an HTTP buffer that no sticky keyword chose.
func (c *clause) isByModifier() bool { return c.option < 0 && c.view != nil && c.view.inMessage() }
