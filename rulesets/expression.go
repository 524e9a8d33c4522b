package rulesets

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/internal/base/parallel"
	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/regex"
)

// compileExpression compiles a regular expression of a list. Those are written for Python
// or Perl, and use look-ahead, which package regexp lacks.
func compileExpression(text string, flags regex.Flags, keep ...int) (*backtrack.Program, error) {
	tree, err := regex.Parse(text, flags|regex.DotAll) // a rule may span lines
	if err != nil {
		return nil, fmt.Errorf("in %s: %w", quote(text), err)
	}
	return backtrack.Compile(tree, keep...), nil
}

// A searcher runs the expressions of lists on the text of rules. It belongs to one goroutine.
type searcher struct {
	backtrack.Machine
	warnings []Problem
}

func (s *searcher) find(p *backtrack.Program, at place, d *draft, text []byte, from int) (backtrack.Span, bool) {
	span, found, err := s.Find(p, text, from, false)
	if err != nil {
		s.warn(at, d, "the expression takes too long, and counts as not matching")
	}
	return span, found && err == nil
}

func (s *searcher) warn(at place, d *draft, cause string) {
	s.warnings = append(s.warnings, Problem{File: at.file, Line: at.line, SID: d.SID, Cause: cause})
}

// searchEach calls do for each draft, on all cores, and returns the warnings in the order of the drafts.
func searchEach(drafts []*draft, do func(*searcher, *draft)) []Problem {
	searchers := sync.Pool{New: func() any { return new(searcher) }}
	warnings := make([][]Problem, len(drafts))
	_ = parallel.For(context.Background(), len(drafts), nil, func(i int) error { // no task fails
		s := searchers.Get().(*searcher)
		do(s, drafts[i])
		warnings[i], s.warnings = s.warnings, nil
		searchers.Put(s)
		return nil
	})
	return slices.Concat(warnings...)
}
