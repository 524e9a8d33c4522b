package matcher

import (
	"errors"
	"fmt"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/regex"
)

// A PatternError says why a pattern does not compile. [Compile] joins one for
// each bad pattern, in order: errors.As finds the first, and the joined error's
// Unwrap method lists them all.
type PatternError struct {
	ID     uint32
	Index  int // in the slice of patterns
	Offset int // in the expression, in bytes
	Cause  string
	Line   int // in the list given to CompileList, from 1, or else 0
}

func (e *PatternError) Error() string {
	text := fmt.Sprintf("pattern %d: offset %d: %s", e.ID, e.Offset, e.Cause)
	if e.Line > 0 {
		return fmt.Sprintf("line %d: %s", e.Line, text)
	}
	return text
}

// Unwrap returns the fault as a [*regex.Error].
func (e *PatternError) Unwrap() error { return &regex.Error{Offset: e.Offset, Cause: e.Cause} }

func newPatternError(p *Pattern, index int, cause error) *PatternError {
	e := &PatternError{ID: p.ID, Index: index, Cause: cause.Error()}
	if syntax, ok := errors.AsType[*regex.Error](cause); ok {
		e.Offset, e.Cause = syntax.Offset, syntax.Cause
	}
	return e
}

// The causes of a [LimitError].
var (
	// ErrStepBudget means that the backtracker ran past [Options.StepBudget].
	ErrStepBudget = backtrack.ErrBudget
	// ErrHistory means that a stream no longer held the bytes that would
	// decide a match: see [Options.History].
	ErrHistory = errors.New("a possible match is longer than the stream's history")
)

// A LimitError says that matches of one pattern may have been missed. The scan
// went on, and its result for every other pattern is complete. Where several
// patterns meet a limit, the scan joins an error for each.
type LimitError struct {
	ID uint32
	// Block is the index of the first block in a batch where it happened.
	Block int
	// Err is ErrStepBudget or ErrHistory.
	Err error
}

func (e *LimitError) Error() string { return fmt.Sprintf("pattern %d: %v", e.ID, e.Err) }

// Unwrap returns Err.
func (e *LimitError) Unwrap() error { return e.Err }

var (
	errBusy   = errors.New("matcher: a Scanner or Stream was used from its own callback")
	errClosed = errors.New("matcher: the stream is closed")
)
