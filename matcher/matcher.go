// Package matcher finds many PCRE patterns at once, in blocks of bytes or in
// streams.
//
// [Compile] turns patterns into a [Database], which any number of goroutines may
// share. Each scans with a [Scanner] or a [Stream] of its own. Input is bytes,
// not UTF-8, and every offset at which a match ends is reported, empty matches
// included; [Scanner.FindAll] gives the usual non-overlapping matches instead.
//
// For regular patterns, a scan takes time linear in the input and cannot fail.
// Backreferences, atomic groups and lookaround of more than one byte are decided
// by a backtracker, and a scan that exhausts its budget returns a [*LimitError].
//
// Each pattern goes through Thompson's construction, the subset construction and
// a minimizer. The textbook then has one DFA for all patterns, but each .* would
// multiply its states. So here:
//
//   - Each pattern has DFAs of its own. A shared prefilter looks for the literals
//     that the patterns require, and a DFA runs only around a hit of its literal.
//   - Patterns without a rare literal share a few DFAs that always run.
//   - A DFA that is over its budget is built lazily, as far as input visits it.
package matcher

import (
	"sync"

	"github.com/dpimatch/dpimatch/internal/pattern/patternlist"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/regex"
)

// A Pattern is an expression in PCRE's syntax, without delimiters.
type Pattern struct {
	// ID is reported with each match. Patterns may share one.
	ID    uint32
	Expr  string
	Flags Flags
	// MinOffset and MaxOffset bound the End of a match, and are both allowed.
	// A MaxOffset of zero sets no bound.
	MinOffset, MaxOffset int
	// MinLength is the fewest bytes in a match, those before a \K included.
	// It costs as much speed as [WithStart].
	MinLength int
}

// Flags change how a pattern matches, and what is reported of it.
type Flags uint32

const (
	// Caseless matches ASCII letters in either case, as PCRE's i.
	Caseless Flags = 1 << iota
	// DotAll lets . match \n, as PCRE's s.
	DotAll
	// Multiline lets ^ and $ match at each line, as PCRE's m.
	Multiline
	// Extended ignores white space and # comments, as PCRE's x.
	Extended
	// Once reports only the match that ends first in each block or stream.
	Once
	// WithStart reports the leftmost start for each end. It costs speed unless
	// all the pattern's matches have one length.
	WithStart
	// DollarEndOnly lets $ match at the very end alone, not before a last \n as
	// well. Multiline overrides it.
	DollarEndOnly
	// Literal makes Expr plain bytes, none of which has a special meaning.
	Literal
	// Quiet reports no match of the pattern. A Combination still counts them.
	Quiet
	// Combination makes Expr a formula of other patterns' IDs, with !, &, | and
	// parentheses, as in (1 | 2) & !3. An ID is true from the end of its first
	// match on. The formula is reported at the end of each of those patterns'
	// matches where it is true or, if it is true and none has matched, at the
	// input's end. It may have Once, Quiet, MinOffset and MaxOffset.
	Combination

	syntaxFlags = Caseless | DotAll | Multiline | Extended
	knownFlags  = syntaxFlags | Once | WithStart | DollarEndOnly | Literal | Quiet | Combination
)

func (p *Pattern) has(flag Flags) bool { return p.Flags&flag != 0 }

func (p *Pattern) parse() (*regex.Node, error) {
	if p.has(Combination) { // it has no bytes of its own
		_, err := p.formula()
		return &regex.Node{Op: regex.OpEmpty}, err
	}
	flags := regex.Flags(p.Flags & syntaxFlags) // the four have the same bits there
	if p.has(DollarEndOnly) {
		flags |= regex.DollarEndOnly
	}
	if p.has(Literal) {
		return regex.Parse(patternlist.Quote(p.Expr), flags)
	}
	return regex.Parse(p.Expr, flags)
}

// A Match says that the pattern ID matches input[Start:End].
type Match struct {
	ID uint32
	// Start is -1 unless the pattern has WithStart or the match is from FindAll.
	Start int
	End   int
}

// Options adjust [Compile]. The zero value is the best default.
type Options struct {
	// Algorithm minimizes the DFAs. Where it cannot, minimize.Auto does. With
	// minimize.None they stay as the subset construction made them.
	Algorithm minimize.Algorithm
	// StateBudget is the most states in a DFA before it is minimized, and is
	// capped at 65,534. A pattern that needs more runs on its NFA and a
	// lazily built DFA. Zero means about 1,000 beyond twice the pattern's length.
	StateBudget int
	// StepBudget is the most steps that the backtracker may take on one pattern
	// and one block. Zero means a budget that grows with the block.
	StepBudget int
	// History is the most bytes that a stream keeps for the backtracker. Zero
	// means 65,536.
	History int
	// SkipBad leaves bad patterns out, where they would fail the compilation.
	// [Database.Skipped] lists them.
	SkipBad bool
	// Progress, if set, is told how many patterns are compiled. Calls come from
	// any goroutine, one at a time.
	Progress func(done, total int)
}

// A Database is a compiled set of patterns. It is safe for concurrent use.
type Database struct {
	patterns     []Pattern
	options      Options
	skipped      []*PatternError
	engine       *engine
	fingerprint  func() uint64 // of all that Save writes
	scanners     sync.Pool     // of *streamScanner, lent for one write
	backtrackers sync.Map      // from machine.Pattern to *backtracker, built on first use
	capturers    capturers
}
