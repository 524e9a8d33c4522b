// Package regexgen makes random patterns and subjects for property tests. Both
// draw on a few bytes, so that matches and near misses are common.
package regexgen

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A Syntax is a part of the pattern language. Each includes those before it.
type Syntax int

const (
	// Plain has no assertions, and means the same to Go's regexp.
	Plain Syntax = iota
	// Regular adds ^, $, \A, \z, \Z, \b and \B.
	Regular
	// Core adds lookaround, atomic groups, possessive repeats, backreferences and \R.
	Core
	// Full adds calls, conditional groups, branch reset and \K.
	Full
)

// A Generator gives the same sequence for the same seed.
type Generator struct {
	*rand.Rand
	syntax  Syntax
	groups  int
	looking int  // open lookarounds
	calls   bool // the pattern may have calls within lookarounds, and so no \K
}

// New returns a generator of patterns in the given syntax.
func New(seed uint64, syntax Syntax) *Generator {
	return &Generator{Rand: rand.New(rand.NewPCG(seed, 0)), syntax: syntax}
}

// words give patterns literals that are long enough for a prefilter.
var words = []string{"abc", "cab", "abab", "bAc1", "aaaaa", "abcabcabc"}

// Subject returns up to limit bytes.
func (g *Generator) Subject(limit int) []byte {
	const alphabet = "aaaabbbccAB1 \n\n\r"
	length := g.IntN(limit + 1)
	subject := make([]byte, 0, length)
	for len(subject) < length {
		if g.IntN(8) == 0 {
			subject = append(subject, g.pick(words...)...)
		} else {
			subject = append(subject, alphabet[g.IntN(len(alphabet))])
		}
	}
	return subject[:length]
}

// Pattern returns a valid pattern, with any flags inline.
func (g *Generator) Pattern() string {
	g.groups, g.calls = 0, g.syntax == Full && g.IntN(2) == 0
	return g.pick("", "", "", "", "(?i)", "(?s)", "(?m)", "(?ims)") + g.alternation(g.IntN(4))
}

func (g *Generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *Generator) alternation(depth int) string {
	branches := []string{g.sequence(depth)}
	for g.IntN(4) == 0 {
		branches = append(branches, g.sequence(depth))
	}
	return strings.Join(branches, "|")
}

func (g *Generator) sequence(depth int) string {
	if g.IntN(20) == 0 {
		return ""
	}
	var expr strings.Builder
	for range 1 + g.IntN(3) {
		if g.syntax >= Regular && g.IntN(8) == 0 {
			expr.WriteString(g.pick(`^`, `^`, `$`, `$`, `\A`, `\z`, `\Z`, `\b`, `\b`, `\B`))
		} else {
			expr.WriteString(g.atom(depth) + g.repeat())
		}
	}
	return expr.String()
}

func (g *Generator) atom(depth int) string {
	if g.syntax == Full && g.IntN(4) == 0 {
		return g.fullAtom(depth)
	}
	switch roll := g.IntN(12); {
	case roll < 4 && depth > 0:
		return g.group(depth - 1)
	case roll < 6 && g.syntax >= Core && g.groups > 0:
		return fmt.Sprintf(`\g{%d}`, 1+g.IntN(g.groups))
	case roll == 6:
		return g.pick(words...)
	case roll == 7 && g.syntax >= Core && g.IntN(8) == 0:
		return `\R`
	}
	return g.class()
}

func (g *Generator) class() string {
	return g.pick(`a`, `a`, `a`, `b`, `b`, `c`, `A`, `\n`, `.`, `.`, `[ab]`, `[^a]`, `[b-c1]`, `\w`, `\W`, `\s`, `\d`)
}

func (g *Generator) group(depth int) string {
	opener := g.pick("(", "(", "(?:", "(?i:")
	if g.syntax >= Core && g.IntN(3) == 0 {
		opener = g.pick("(?=", "(?!", "(?>", "(?>", "(?<=", "(?<!")
	}
	return g.groupAfter(opener, depth)
}

func (g *Generator) groupAfter(opener string, depth int) string {
	switch opener {
	case "(":
		g.groups++
	case "(?<=", "(?<!":
		return opener + g.class() + g.pick("", "", "{2}", `\b`, "|^", "|"+g.class()+g.class(), "(?=.*c)") + ")"
	case "(?=", "(?!":
		g.looking++
		defer func() { g.looking-- }()
	}
	return opener + g.alternation(depth) + ")"
}

func (g *Generator) repeat() string {
	if g.IntN(2) == 0 {
		return ""
	}
	counts := g.pick("*", "*", "*", "+", "+", "+", "?", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "{0}")
	if g.syntax >= Core && g.IntN(8) == 0 {
		return counts + "+"
	}
	return counts + g.pick("", "", "?")
}
