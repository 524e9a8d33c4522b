package matcher

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// A Group is what one pair of parentheses captured in a match.
type Group struct {
	// Name is empty unless the pattern gives one, as in (?<name>...).
	Name string
	// Start and End are -1 if the group took no part in the match.
	Start, End int
	// Text is data[Start:End], not a copy, or nil if the group took no part.
	Text []byte
}

// Groups holds all the groups of a pattern by number. Group 0 is the whole match.
type Groups []Group

// Named returns the first group of that name that took part in the match, or
// else one whose Start is -1.
func (groups Groups) Named(name string) Group {
	for _, g := range groups {
		if g.Name == name && g.Start >= 0 && name != "" {
			return g
		}
	}
	return Group{Name: name, Start: -1, End: -1}
}

var errNotAMatch = errors.New("matcher: no pattern with that ID has that match in the data")

// Groups returns the groups of a match in data, from within the callback that
// received it or at any time later. It runs that one pattern over the match, and
// allocates only until it has seen the pattern and its memory has grown to fit.
// The result is valid until the next call of Groups.
//
// A match from [Scanner.FindAll] has PCRE's groups. Any other has those of the
// way that PCRE prefers to its End, from its Start or, without one, from the
// leftmost. Where patterns share an ID, a call within the callback takes the
// one that was reported, and a later call the first that has the match.
// A [Combination] has only a group 0, which took no part.
//
// The error is a [*LimitError] if the backtracker gives up.
func (s *Scanner) Groups(data []byte, m Match) (Groups, error) {
	if m.End < 0 || m.End > len(data) || m.Start > m.End {
		return nil, errNotAMatch
	}
	if r := s.reported; s.busy && r.End == m.End && r.Start == m.Start && s.db.patterns[r.Pattern].ID == m.ID {
		return s.capture(data, r)
	}
	for _, p := range s.db.patternsWith(m.ID) {
		if pattern := &s.db.patterns[p]; pattern.has(Quiet) || m.End < pattern.MinOffset || m.End > pattern.bounds().MaxEnd {
			continue
		}
		r := reported{Match: machine.Match{Pattern: p, Start: m.Start, End: m.End}, origin: unknownOrigin}
		if groups, err := s.capture(data, r); !errors.Is(err, errNotAMatch) {
			return groups, err
		}
	}
	return nil, errNotAMatch
}

// A reported match has an origin, at which the search for it began. That is its
// start unless a \K has moved that: a\Kb on "ab" has the origin 0 and the start 1.
type reported struct {
	machine.Match
	origin int // or one of these:
}

const (
	leftmostOrigin = -1 // it is from a scan, which reports the leftmost for each end
	unknownOrigin  = -2 // it may be from FindAll too
)

// capture matches one pattern again, this time with all its groups.
func (s *Scanner) capture(data []byte, r reported) (Groups, error) {
	pattern := &s.db.patterns[r.Pattern]
	if pattern.has(Combination) {
		s.groups = append(s.groups[:0], Group{Start: -1, End: -1})
		return s.groups, nil
	}
	c, err := s.db.capturerOf(r.Pattern)
	if err != nil {
		return nil, err
	}
	if r.Start >= 0 && !c.movesStart {
		r.origin = r.Start
	} else if r.Start >= 0 && r.origin == unknownOrigin {
		r.origin, err = s.findOrigin(c, data, r.Match)
	}
	window := backtrack.Window{From: r.origin, MinEnd: r.End, MaxEnd: r.End, MinLength: pattern.MinLength}
	if r.origin < 0 {
		window.From = c.earliestOrigin(data[:r.End])
	}
	span, found, searchErr := s.backtracking.First(c.program, data, window, r.origin >= 0)
	if err = cmp.Or(err, searchErr); err != nil {
		return nil, &LimitError{ID: pattern.ID, Err: err}
	} else if !found || r.Start >= 0 && span.Start != r.Start {
		return nil, errNotAMatch
	}
	s.groups = s.groups[:0]
	for number, name := range c.names {
		if number > 0 {
			span, found = s.backtracking.Group(number)
		}
		g := Group{Name: name, Start: -1, End: -1}
		if found {
			g.Start, g.End, g.Text = span.Start, span.End, data[span.Start:span.End:span.End]
		}
		s.groups = append(s.groups, g)
	}
	return s.groups, nil
}

// findOrigin goes through data as FindAll did, since a match with a \K does not say where it began.
func (s *Scanner) findOrigin(c *capturer, data []byte, m machine.Match) (origin int, err error) {
	origin = leftmostOrigin
	err = s.backtracking.FindAllIn(c.program, data, s.db.patterns[m.Pattern].window(0), func(span backtrack.Span) bool {
		if span.Start == m.Start && span.End == m.End {
			origin = s.backtracking.Origin()
		}
		return origin < 0 && span.End <= m.End
	})
	return origin, err
}

// A capturer is a pattern's program that keeps every group. The one that decides
// matches keeps only those that the pattern refers to, and is faster for it.
type capturer struct {
	program    *backtrack.Program
	names      []string // by group, from 0
	extent     shape.Extent
	movesStart bool
}

// earliestOrigin returns an offset before which no match begins that ends with text.
func (c *capturer) earliestOrigin(text []byte) int {
	from := len(text)
	for from > 0 && len(text)-from < c.extent.Max && c.extent.Alphabet.Has(text[from-1]) {
		from--
	}
	return from
}

// capturers holds what a database makes for Groups, on first use.
type capturers struct {
	built  sync.Map // from machine.Pattern to *capturer
	sorted sync.Once
	byID   []machine.Pattern
}

func (db *Database) capturerOf(p machine.Pattern) (*capturer, error) {
	if c, ok := db.capturers.built.Load(p); ok {
		return c.(*capturer), nil
	}
	tree, err := db.parse(int(p))
	if err != nil {
		return nil, err
	}
	c := &capturer{names: groupNames([]string{""}, tree), extent: shape.Measure(tree), movesStart: shape.MovesStart(tree)}
	var numbers []int
	for number := 1; number < len(c.names); number++ {
		numbers = append(numbers, number)
	}
	c.program = backtrack.Compile(shape.Factor(tree, longChoice), numbers...)
	db.capturers.built.Store(p, c)
	return c, nil
}

// groupNames extends names with the groups of n.
func groupNames(names []string, n *regex.Node) []string {
	if n.Op == regex.OpCapture {
		names = append(names, make([]string, max(n.Group+1-len(names), 0))...)
		names[n.Group] = cmp.Or(names[n.Group], n.Name)
	}
	for _, sub := range n.Subs {
		names = groupNames(names, sub)
	}
	return names
}

// patternsWith returns the patterns that have an ID, in order.
func (db *Database) patternsWith(id uint32) []machine.Pattern {
	c := &db.capturers
	c.sorted.Do(func() {
		for i := range db.patterns {
			c.byID = append(c.byID, machine.Pattern(i))
		}
		slices.SortStableFunc(c.byID, func(a, b machine.Pattern) int { return cmp.Compare(db.patterns[a].ID, db.patterns[b].ID) })
	})
	from, _ := slices.BinarySearchFunc(c.byID, id, func(p machine.Pattern, id uint32) int { return cmp.Compare(db.patterns[p].ID, id) })
	to := from
	for to < len(c.byID) && db.patterns[c.byID[to]].ID == id {
		to++
	}
	return c.byID[from:to]
}
