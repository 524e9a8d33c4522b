// Package regex parses patterns in the syntax of PCRE2 10.42 to trees.
//
// Patterns and their subjects are bytes, not UTF-8; letters, digits and spaces
// are those of ASCII, and a line ends with \n. What the tree cannot express
// (verbs, non-atomic assertions, \X, \p and \G) is refused by name. Parsing
// takes time linear in the pattern, and goroutines may share a tree.
package regex

import (
	"fmt"
	"slices"
	"sync"
	"unicode/utf8"
)

// Flags change the meaning of a whole pattern.
type Flags uint32

// The flags, with PCRE's letters.
const (
	Caseless      Flags = 1 << iota // i: letters match in either case
	DotAll                          // s: . matches \n too
	Multiline                       // m: ^ and $ match at each line
	Extended                        // x: white space and # comments are ignored
	DollarEndOnly                   // $ without Multiline matches at the very end only
	Ungreedy                        // U: repeats are lazy unless followed by ?

	// These are set only from within a pattern.
	extendedClasses // xx
	namedOnly       // n
	duplicateNames  // J
)

const (
	maxNesting = 250     // groups within groups, as in PCRE2
	maxCount   = 65535   // a repeat's count, a lookbehind's length, a group's number: as in PCRE2
	maxSize    = 250_000 // items once counted repeats are written out, which every automaton must do

	maxNamesakes = 250 // groups of one name: a reference to it nests as deep
)

// An Error says where a pattern is wrong, and why.
type Error struct {
	Offset int // in bytes, from the pattern's start
	Cause  string
}

func (e *Error) Error() string { return fmt.Sprintf("offset %d: %s", e.Offset, e.Cause) }

// Parse returns the tree of a pattern, or an [*Error].
func Parse(expr string, flags Flags) (*Node, error) {
	p := parsers.Get().(*parser)
	defer p.release()
	tree := p.parse(expr, flags)
	if p.err != nil {
		return nil, p.err
	}
	return tree, nil
}

// Warnings returns the places where a valid pattern is unlikely to mean what
// its writer did: each class that holds a character of several bytes, as [é] does.
func Warnings(expr string, flags Flags) []*Error {
	if utf8.RuneCountInString(expr) == len(expr) {
		return nil
	}
	var p parser
	if p.parse(expr, flags); p.err != nil {
		return nil
	}
	return p.warnings
}

func (p *parser) parse(expr string, flags Flags) *Node {
	p.expr, p.flags = expr, flags&(extendedClasses-1)
	tree := p.alternation(p.sequence)
	if p.more() {
		p.fail(p.pos, "unmatched )")
	}
	p.resolveReferences()
	p.linkCalls(tree)
	p.measureLookbehinds()
	return tree
}

// A parser descends recursively. After its first error it stands at the end of
// the pattern, so that every loop ends without testing for errors.
type parser struct {
	expr    string
	pos     int
	flags   Flags
	quoting bool // between \Q and \E
	depth   int
	size    int
	err     *Error

	warnings []*Error
	warned   bool // of the present class

	lastGroup     int          // the number of the group that was opened last
	sharesNumbers bool         // there is a branch reset
	lookarounds   int          // that are open
	groups        []definition // group n is groups[n-1]
	names         map[string][]int
	references    []reference
	lookbehinds   []lookbehind

	// Stacks of the unfinished parts of each open sequence and alternation.
	sets  []ByteSet
	nodes []*Node
}

// parsers keeps the stacks, so that Parse allocates only the tree.
var parsers = sync.Pool{New: func() any { return new(parser) }}

func (p *parser) release() {
	*p = parser{sets: p.sets[:0], nodes: p.nodes[:0]}
	parsers.Put(p)
}

func (p *parser) fail(offset int, format string, args ...any) {
	if p.err == nil {
		p.err = &Error{Offset: offset, Cause: fmt.Sprintf(format, args...)}
	}
	p.pos = len(p.expr)
}

func (p *parser) refuse(offset int, feature string) {
	p.fail(offset, "%s is not supported", feature)
}

func (p *parser) has(flag Flags) bool { return p.flags&flag != 0 }

// grow accounts for more items, and refuses the pattern once it is too large.
func (p *parser) grow(offset int, items int64) {
	if int64(p.size)+items > maxSize {
		p.fail(offset, "pattern is too large: more than %d items with its repeats written out", maxSize)
		return
	}
	p.size += int(items)
}

func (p *parser) alternation(parseBranch func() *Node) *Node {
	base := len(p.nodes)
	for {
		branch := parseBranch()
		p.nodes = append(p.nodes, branch)
		if !p.accept("|") {
			break
		}
		p.grow(p.pos-1, 1)
	}
	if slices.ContainsFunc(p.nodes[base:], isNotClass) {
		return p.popNodes(base, OpAlternate)
	}
	for _, class := range p.nodes[base+1:] {
		p.nodes[base].Sets[0] = p.nodes[base].Sets[0].Union(class.Sets[0])
	}
	clear(p.nodes[base+1:])
	p.nodes = p.nodes[:base+1]
	return p.popNodes(base, OpAlternate)
}

func isNotClass(n *Node) bool { return n.Op != OpBytes || len(n.Sets) != 1 }

func (p *parser) sequence() *Node {
	setBase, nodeBase := len(p.sets), len(p.nodes)
	for p.skipIgnored(); p.more() && (p.quoting || p.peek() != '|' && p.peek() != ')'); p.skipIgnored() {
		sizeBefore := p.size
		p.grow(p.pos, 1)
		a := p.atom()
		if !a.bare {
			a = p.repeated(a, p.size-sizeBefore)
		}
		if a.node == nil {
			p.sets = append(p.sets, a.set)
		} else {
			p.push(a.node, setBase)
		}
	}
	p.flushSets(setBase)
	return p.popNodes(nodeBase, OpConcat)
}

// push adds a node to the open sequence, merging runs of bytes.
func (p *parser) push(n *Node, setBase int) {
	switch n.Op {
	case OpEmpty:
	case OpBytes:
		p.sets = append(p.sets, n.Sets...)
	case OpConcat:
		for _, sub := range n.Subs {
			p.push(sub, setBase)
		}
	default:
		p.flushSets(setBase)
		p.nodes = append(p.nodes, n)
	}
}

func (p *parser) flushSets(base int) {
	if len(p.sets) > base {
		p.nodes = append(p.nodes, &Node{Op: OpBytes, Sets: slices.Clone(p.sets[base:])})
		p.sets = p.sets[:base]
	}
}

// popNodes joins the nodes above base with op, if there are several.
func (p *parser) popNodes(base int, op Op) *Node {
	var n *Node
	switch subs := p.nodes[base:]; len(subs) {
	case 0:
		n = &Node{Op: OpEmpty}
	case 1:
		n = subs[0]
	default:
		n = &Node{Op: op, Subs: slices.Clone(subs)}
	}
	clear(p.nodes[base:])
	p.nodes = p.nodes[:base]
	return n
}
