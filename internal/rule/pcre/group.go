package pcre

import (
	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

// GroupNames returns the name of each capturing group, from the first. It is empty for a group that has none.
func (p *Pattern) GroupNames() (names []string) {
	shape.Contains(p.Tree(), func(n *regex.Node) bool {
		if n.Op == regex.OpCapture {
			names = append(names, make([]string, max(0, n.Group-len(names)))...)
			names[n.Group-1] = n.Name
		}
		return false
	})
	return names
}

// Group returns the Extractor of one of the pattern's groups, from 1.
func (p *Pattern) Group(n int) Extractor { return Extractor{p, backtrack.Compile(p.Tree(), n), n} }
