package matcher

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/pattern/patternlist"
)

const maxListBytes = 1 << 30

// CompileList is like [CompileContext], for a list in the form of Hyperscan's
// pattern files. Blank lines and those that begin with # are skipped, and a line
// without an ID gets its number:
//
//	1:/union\s+select/i
//	2:/^GET /Q{max_offset=4}
//	3:/1 & 2/C
//
// The letters i, s, m, x, H, L, E, F, Q and C are the [Flags] in their order. A
// line of another form is a bad pattern, and each [*PatternError] has its Line.
func CompileList(ctx context.Context, list io.Reader, opts Options) (*Database, error) {
	text, err := io.ReadAll(io.LimitReader(list, maxListBytes+1))
	if err != nil {
		return nil, err
	} else if len(text) > maxListBytes {
		return nil, fmt.Errorf("matcher: the list is longer than the limit of %d bytes", maxListBytes)
	}
	var patterns []Pattern
	var lines []patternlist.Line
	for l := range patternlist.Lines(string(text)) {
		lines = append(lines, l)
		patterns = append(patterns, Pattern{
			ID: l.ID, Expr: l.Expr, Flags: flagletter.Parse[Flags](l.Flags),
			MinOffset: l.MinOffset, MaxOffset: l.MaxOffset, MinLength: l.MinLength,
		})
	}
	faults := make([]*PatternError, len(lines))
	for i, l := range lines {
		if l.Fault != "" {
			faults[i] = newPatternError(&patterns[i], i, errors.New(l.Fault))
		}
	}
	db, err := compile(ctx, patterns, faults, opts)
	for i, fault := range faults {
		if fault != nil {
			fault.Line = lines[i].Number
		}
	}
	return db, err
}

// Skipped returns, in order, the bad patterns that [Options.SkipBad] left out.
// They are not saved with the database.
func (db *Database) Skipped() []*PatternError { return slices.Clone(db.skipped) }
