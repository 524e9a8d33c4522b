// Package pcre runs the regular expressions of rules.
//
// Whether a pattern matches is always asked of package matcher, which alone chooses
// how: by the pattern's minimal DFA, by a lazily built DFA if that is over its budget,
// or by backtracking if the pattern is not regular. An automaton cannot tell which of
// several matches PCRE would prefer, so a rule that goes on from the match has the
// backtracker locate it afterwards.
//
// Most patterns of a ruleset never meet the traffic that their rules describe. A
// [Pattern] therefore starts as its text, and its tables are built when first needed.
//
// Goroutines may share a [Compiler], its Patterns and a [Builder]. A [Searcher]
// belongs to one.
package pcre

import (
	"errors"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/regex"
)

// IsFlag reports whether a letter after a rule's pattern changes what it matches.
func IsFlag(letter byte) bool {
	return letter == 'A' || strings.IndexByte(flagletter.Syntax, letter) >= 0
}

// A source is a pattern as written.
type source struct {
	expr     string
	flags    regex.Flags
	anchored bool // the flag A: a match must start where the search does
}

// A Compiler makes the patterns of one ruleset. The zero value is ready.
type Compiler struct {
	// Algorithm minimizes their DFAs.
	Algorithm minimize.Algorithm

	mu       sync.Mutex
	patterns map[source]*Pattern
}

// A Pattern is a regular expression, which all the rules that have it share.
type Pattern struct {
	source
	letters   string
	id        int // among those of its Compiler
	algorithm minimize.Algorithm

	// FromStart says that every match begins at the subject's start.
	FromStart bool
	// LooksBehind says that a match can depend on what precedes it, or on nothing doing so.
	LooksBehind bool
	// LooksAhead is the same for what follows it, and ToEnd says that the pattern has a $.
	LooksAhead, ToEnd bool
	// Extent bounds the bytes that decide a match.
	Extent Extent
	// Impossible says that it plainly matches nothing.
	Impossible bool
	// MayBeEmpty says that a match can have no bytes.
	MayBeEmpty bool

	length  int // of every match; -1 if they differ
	locator func() *backtrack.Program

	db       atomic.Pointer[matcher.Database]
	building chan struct{}            // a lock, for which waiting can be given up
	queued   atomic.Bool              // it has been handed to a Builder
	stored   func() *matcher.Database // see Restore
}

// Compile checks a pattern with the letters of its flags, and builds nothing yet.
func (c *Compiler) Compile(expr, letters string) (*Pattern, error) {
	written := source{expr, flagletter.ParseSyntax[regex.Flags](letters), strings.Contains(letters, "A")}
	if known := c.intern(written, nil); known != nil {
		return known, nil
	}
	tree, err := regex.Parse(expr, written.flags)
	if err != nil {
		return nil, err
	}
	p := &Pattern{
		source: written, letters: letters, length: -1, algorithm: c.Algorithm, building: make(chan struct{}, 1),
		FromStart:   written.anchored || shape.Anchored(tree),
		LooksBehind: written.anchored || shape.LooksBehind(tree),
		LooksAhead:  shape.LooksAhead(tree),
		ToEnd:       shape.Contains(tree, isEndAssertion),
		Extent:      ExtentOf(tree),
		Impossible:  shape.Impossible(tree),
	}
	extent := shape.Measure(tree)
	p.MayBeEmpty = extent.Min == 0
	if extent.Min == extent.Max && !shape.MovesStart(tree) {
		p.length = extent.Min
	}
	p.locator = sync.OnceValue(func() *backtrack.Program { return backtrack.Compile(p.Tree()) })
	return c.intern(written, p), nil
}

// intern returns the pattern that is known for a source. If none is, fresh becomes it.
func (c *Compiler) intern(written source, fresh *Pattern) *Pattern {
	c.mu.Lock()
	defer c.mu.Unlock()
	if known := c.patterns[written]; known != nil || fresh == nil {
		return known
	}
	if c.patterns == nil {
		c.patterns = map[source]*Pattern{}
	}
	fresh.id, c.patterns[written] = len(c.patterns), fresh
	return fresh
}

// String returns the pattern as written.
func (p *Pattern) String() string { return p.expr }

// Tree parses the pattern again, which costs less than keeping every tree.
func (p *Pattern) Tree() *regex.Node {
	tree, _ := regex.Parse(p.expr, p.flags) // Compile has parsed it
	return tree
}

// RequiredLiterals returns strings, in lower case, of which every match has one; or nil.
func (p *Pattern) RequiredLiterals() []string { return literal.Literals(p.Tree()) }

// ForMatcher returns the pattern as package matcher takes it, to ask whether it matches at all.
func (p *Pattern) ForMatcher() matcher.Pattern {
	m := matcher.Pattern{Expr: p.expr, Flags: flagletter.Parse[matcher.Flags](p.letters) | matcher.Once}
	if p.anchored {
		// The pattern may end within \Q or a # comment. \E ends the one and a
		// newline the other, and after (?x) that newline is not a byte to match.
		m.Expr = p.anchor() + "(?:" + m.Expr + "\\E(?x)\n)"
	}
	if p.flags&regex.Ungreedy != 0 { // it matters within atomic groups
		m.Expr = "(?U)" + m.Expr
	}
	return m
}

// anchor returns what holds a match to the subject's start. A call of the whole pattern must get past it.
func (p *Pattern) anchor() string {
	if shape.Contains(p.Tree(), func(n *regex.Node) bool { return n.Op == regex.OpCall && n.Group == 0 }) {
		return `(?(R0)|\A)`
	}
	return `\A`
}

// An Extractor is a pattern of which the first group is wanted.
type Extractor struct {
	*Pattern
	program *backtrack.Program
	group   int
}

// Extractor compiles a pattern that must have a group.
func (c *Compiler) Extractor(expr string) (Extractor, error) {
	p, err := c.Compile(expr, "")
	if err != nil {
		return Extractor{}, err
	}
	tree := p.Tree()
	if !shape.Contains(tree, func(n *regex.Node) bool { return n.Op == regex.OpCapture }) {
		return Extractor{}, errors.New("the pattern has no group to capture")
	}
	return p.Group(1), nil
}
