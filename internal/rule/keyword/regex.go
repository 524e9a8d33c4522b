package keyword

import (
	"sync"
	"sync/atomic"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/regex"
)

// earnBytes is how much a pattern must have searched by backtracking before it
// gets a DFA: by then it has spent about what building one costs.
const earnBytes = 256 << 10

// A Regex is a pattern that some rules share. Most are never woken, so it starts
// as no more than its text. The backtracker decides at first, and once the pattern
// has earned its minimal DFA, that does; the answers are the same.
type Regex struct {
	regexKey
	id        int
	algorithm minimize.Algorithm

	fromStart  bool // every match begins at the subject's start
	impossible bool

	program  func() *backtrack.Program
	searched atomic.Int64
	build    sync.Once
	prebuilt func() *matcher.Database
	table    atomic.Pointer[matcher.Database]
}

type regexKey struct {
	expr     string
	flags    regex.Flags
	anchored bool
}

func (c *Compiler) regex(key regexKey) (*Regex, error) {
	c.mu.Lock()
	r := c.regexes[key]
	c.mu.Unlock()
	if r != nil {
		return r, nil
	}
	tree, err := regex.Parse(key.expr, key.flags)
	if err != nil {
		return nil, err
	}
	r = &Regex{regexKey: key, algorithm: c.Algorithm, fromStart: key.anchored || beginsAtStart(tree), impossible: isImpossible(tree)}
	r.program = sync.OnceValue(func() *backtrack.Program { return backtrack.Compile(r.tree()) })

	c.mu.Lock()
	defer c.mu.Unlock()
	if known := c.regexes[key]; known != nil {
		return known, nil
	}
	if c.regexes == nil {
		c.regexes = map[regexKey]*Regex{}
	}
	r.id = len(c.regexes)
	c.regexes[key] = r
	return r, nil
}

// String returns the pattern as written.
func (r *Regex) String() string { return r.expr }

// tree parses the pattern again, which costs less than keeping every tree.
func (r *Regex) tree() *regex.Node {
	tree, _ := regex.Parse(r.expr, r.flags)
	return tree
}

// requiredLiterals returns strings of which every match has one, or nil.
func (r *Regex) requiredLiterals() []Literal {
	var literals []Literal
	for _, text := range literal.Literals(r.tree()) {
		literals = append(literals, Literal{text, true})
	}
	return literals
}

// Regexes returns the patterns of the Program's pcre options.
func (p *Program) Regexes() []*Regex {
	var list []*Regex
	for _, n := range p.steps {
		if s, ok := n.step.(*pcre); ok {
			list = append(list, s.Regex)
		}
	}
	return list
}

// Pattern returns the pattern for package matcher. It reports false if that
// cannot express it, and the backtracker must always decide.
func (r *Regex) Pattern() (matcher.Pattern, bool) {
	p := matcher.Pattern{Expr: r.expr, Flags: matcher.Once}
	for ours, theirs := range map[regex.Flags]matcher.Flags{
		regex.Caseless: matcher.Caseless, regex.DotAll: matcher.DotAll, regex.Multiline: matcher.Multiline, regex.Extended: matcher.Extended,
	} {
		if r.flags&ours != 0 {
			p.Flags |= theirs
		}
	}
	if r.flags&regex.Ungreedy != 0 {
		p.Expr = "(?U)" + p.Expr
	}
	return p, r.flags&regex.DollarEndOnly == 0 && !r.anchored
}

// SetPrebuilt says where the database of the Regex's Pattern can be had at little
// cost, so that it need not be earned. It must be called before any search.
func (r *Regex) SetPrebuilt(database func() *matcher.Database) { r.prebuilt = database }

func (r *Regex) buildTable() *matcher.Database {
	r.build.Do(func() {
		if r.prebuilt != nil {
			r.table.Store(r.prebuilt())
		}
		if r.table.Load() != nil {
			return
		}
		if p, ok := r.Pattern(); ok {
			// Without a table, the backtracker goes on deciding.
			if db, err := matcher.Compile([]matcher.Pattern{p}, matcher.Options{Algorithm: r.algorithm}); err == nil {
				r.table.Store(db)
			}
		}
	})
	return r.table.Load()
}

type verdict uint8

const (
	undecided verdict = iota
	absent
	present
)

type regexScratch struct {
	machine  backtrack.Machine
	scanners []*matcher.Scanner // by Regex.id
	matched  bool
	onMatch  func(matcher.Match) bool
}

// search reports whether there is a match from an offset on and, if exact, where PCRE's first is.
func (r *Regex) search(e *Evaluator, subject []byte, from int, exact bool) (backtrack.Span, verdict) {
	if from > 0 {
		return r.backtrack(e, subject, from)
	}
	table := r.table.Load()
	if table == nil && (r.prebuilt != nil || !r.fromStart && r.searched.Add(int64(len(subject))) > earnBytes) {
		table = r.buildTable()
	}
	if table != nil {
		if v := r.scan(e, table, subject); v == absent || v == present && !exact {
			return backtrack.Span{}, v
		}
	}
	match, v := r.backtrack(e, subject, 0)
	if v == undecided && table == nil && r.buildTable() != nil {
		// The answer must not depend on whether the table had been earned yet.
		if v = r.scan(e, r.table.Load(), subject); v == present && exact {
			v = undecided
		}
	}
	return match, v
}

func (r *Regex) backtrack(e *Evaluator, subject []byte, from int) (backtrack.Span, verdict) {
	match, found, err := e.regexes.machine.Find(r.program(), subject, from, r.anchored)
	return match, verdictOf(found, err)
}

func (r *Regex) scan(e *Evaluator, table *matcher.Database, subject []byte) verdict {
	s := &e.regexes
	if r.id >= len(s.scanners) {
		s.scanners = append(s.scanners, make([]*matcher.Scanner, r.id+1-len(s.scanners))...)
	}
	if s.scanners[r.id] == nil {
		s.scanners[r.id] = table.NewScanner()
		s.onMatch = func(matcher.Match) bool {
			s.matched = true
			return false
		}
	}
	s.matched = false
	err := s.scanners[r.id].Scan(subject, s.onMatch)
	return verdictOf(s.matched, err)
}

func verdictOf(found bool, err error) verdict {
	switch {
	case found:
		return present
	case err != nil:
		return undecided
	}
	return absent
}

// Trees returns the Program's contents and pcre options, negated or not, as patterns.
func (p *Program) Trees() []*regex.Node {
	var trees []*regex.Node
	for _, n := range p.steps {
		switch s := n.step.(type) {
		case *pcre:
			trees = append(trees, s.tree())
		case *content:
			tree := &regex.Node{Op: regex.OpBytes}
			for _, c := range s.text {
				set := regex.SetOf(c)
				if s.caseless {
					set.Add(toUpper(c))
				}
				tree.Sets = append(tree.Sets, set)
			}
			trees = append(trees, tree)
		}
	}
	return trees
}
