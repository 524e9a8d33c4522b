package rulesets

import (
	"fmt"
	"regexp"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/pattern/patternlist"
)

// A Pattern is one line of a pattern list.
type Pattern struct {
	ID    uint32
	Expr  string
	Flags string // letters out of "ismxHLEFQC", for the flags of package matcher in their order, and Hyperscan's V and P
	File  string
	Line  int
	// Column is where Expr begins in its line, in bytes from 1.
	Column int
	// These are Hyperscan's {min_offset=N,max_offset=N,min_length=N}, or zero.
	MinOffset, MaxOffset, MinLength int
}

// ParsePatterns reads lines of the form ID:/expr/flags{parameters}, skipping blank lines
// and those that begin with "#". A line without an ID gets its line number.
// Each line of another form is a Problem; expressions are not parsed.
func ParsePatterns(source Source) ([]Pattern, []Problem) {
	var patterns []Pattern
	var problems []Problem
	for l := range patternlist.Lines(source.Text) {
		if l.Fault == "" {
			patterns = append(patterns, patternOf(l, source.Name))
		} else {
			problems = append(problems, Problem{File: source.Name, Line: l.Number, Column: l.Column, Cause: l.Fault})
		}
	}
	return patterns, problems
}

func patternOf(l patternlist.Line, file string) Pattern {
	return Pattern{
		ID: l.ID, Expr: l.Expr, Flags: l.Flags, File: file, Line: l.Number, Column: l.Column,
		MinOffset: l.MinOffset, MaxOffset: l.MaxOffset, MinLength: l.MinLength,
	}
}

func (p Pattern) line() patternlist.Line {
	return patternlist.Line{ID: p.ID, Expr: p.Expr, Flags: p.Flags, MinOffset: p.MinOffset, MaxOffset: p.MaxOffset, MinLength: p.MinLength}
}

func (f *parsedFile) readPatterns(text string) {
	patterns, problems := ParsePatterns(Source{Name: f.name, Text: text})
	for _, problem := range problems {
		f.drafts = append(f.drafts, &draft{
			Rule:  Rule{File: f.name, Line: problem.Line, indent: problem.Column - 1},
			fault: &syntaxError{0, problem.Cause},
		})
	}
	for _, pattern := range patterns {
		f.drafts = append(f.drafts, pattern.draft())
	}
}

// Source returns a source that [Parse] turns into a rule for the pattern.
func (p Pattern) Source() Source {
	return Source{Name: p.File, Kind: OnePattern, Text: p.line().String()}
}

func (f *parsedFile) readOnePattern(text string) {
	l := patternlist.Parse(text, 0)
	pattern := patternOf(l, f.name)
	pattern.Column = 1
	d := pattern.draft()
	if l.Fault != "" {
		d.fault = &syntaxError{l.Column - 1, l.Fault}
	}
	f.drafts = append(f.drafts, d)
	if parts := delimited.FindStringSubmatch(pattern.Expr); parts != nil {
		cause := fmt.Sprintf("the slashes and %q are searched for as text: for flags, write (?%[1]s)%s", parts[2], parts[1])
		f.warnings = append(f.warnings, d.Problem(0, cause))
	}
}

// delimited matches an expression written as in a pcre option. Without flags, /x/ is more likely a path.
var delimited = regexp.MustCompile(`^/(.+)/([imsx]{1,4})$`)

// draft makes the rule "alert ip any any -> any any (pcre:...)" of a pattern.
func (p Pattern) draft() *draft {
	flags := flagletter.OnlySyntax(p.Flags)
	expr, obstacle := p.line().Regex()
	d := &draft{endpoints: anyEndpoints, Rule: Rule{
		Protocol: "ip", Dialect: Snort3, GID: 1, SID: p.ID, Message: textfile.ToUTF8(p.Expr),
		Options: []Option{{Name: "pcre", Value: `"/` + expr + "/" + flags + `"`}},
		File:    p.File, Line: p.Line, Text: p.Expr, indent: p.Column - 1,
	}}
	if obstacle != "" {
		d.fault = &syntaxError{0, obstacle}
	}
	return d
}
