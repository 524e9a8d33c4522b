package regexgen

import "fmt"

// fullAtom returns an atom that only Full has. Each call follows a byte, so that recursion ends.
func (g *Generator) fullAtom(depth int) string {
	switch roll := g.IntN(10); {
	case roll < 3 && depth > 0:
		return "(?" + g.condition(depth-1) + g.sequence(depth-1) + g.pick("", "|"+g.class(), "|") + ")"
	case roll < 4 && depth > 0:
		return g.branchReset(depth - 1)
	case roll < 5 && depth > 0:
		return "(?(DEFINE)" + g.groupAfter("(", depth-1) + ")"
	case roll < 6 && !g.calls && g.looking == 0:
		return `(?:\K)`
	case !g.calls && g.looking > 0:
		return g.class()
	case roll < 9 && g.groups > 0:
		return fmt.Sprintf("(?:%s(?%d))", g.class(), 1+g.IntN(g.groups))
	case roll == 9:
		return "(?:" + g.class() + "(?R)?)"
	}
	return g.groupAfter("(", 0)
}

func (g *Generator) condition(depth int) string {
	if g.groups == 0 || g.IntN(3) == 0 {
		return g.groupAfter(g.pick("(?=", "(?!", "(?<=", "(?<!"), depth)
	}
	group := 1 + g.IntN(g.groups)
	return g.pick(fmt.Sprintf("(%d)", group), "(-1)", fmt.Sprintf("(R%d)", group), "(R)")
}

func (g *Generator) branchReset(depth int) string {
	before := g.groups
	first := g.sequence(depth)
	highest := g.groups
	g.groups = before
	second := g.groupAfter("(", depth)
	g.groups = max(g.groups, highest)
	return "(?|" + first + "|" + second + ")"
}
