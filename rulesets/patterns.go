package rulesets

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
)

// A Pattern is one line of a pattern list.
type Pattern struct {
	ID    uint32
	Expr  string
	Flags string // letters out of "ismxE", Hyperscan's H (once) and L (with start)
	File  string
	Line  int
	// Column is where Expr begins in its line, in bytes from 1.
	Column int
}

// ParsePatterns reads lines of the form ID:/expr/flags, skipping blank lines
// and those that begin with "#". A line without an ID gets its line number.
// Each line of another form is a Problem; expressions are not parsed.
func ParsePatterns(source Source) ([]Pattern, []Problem) {
	var patterns []Pattern
	var problems []Problem
	number := 0
	for line := range strings.Lines(textfile.Normalize(source.Text)) {
		number++
		start := skipBlanks(line, 0)
		if line = strings.TrimRight(line, " \t\n"); start >= len(line) || line[start] == '#' {
			continue
		}
		if pattern, fault := parsePattern(line, start, number); fault == nil {
			pattern.File = source.Name
			patterns = append(patterns, pattern)
		} else {
			problems = append(problems, Problem{File: source.Name, Line: number, Column: fault.offset + 1, Cause: fault.cause})
		}
	}
	return patterns, problems
}

func parsePattern(line string, start, number int) (Pattern, *syntaxError) {
	open, end := strings.IndexByte(line, '/'), strings.LastIndexByte(line, '/')
	if open == end {
		return Pattern{}, &syntaxError{start, "expected ID:/expr/flags"}
	}
	pattern := Pattern{ID: uint32(number), Expr: line[open+1 : end], Flags: line[end+1:], Line: number, Column: open + 2}
	if open > start {
		digits, hasColon := strings.CutSuffix(strings.TrimSpace(line[start:open]), ":")
		id, isNumber := parseNumber(strings.TrimSpace(digits))
		if !hasColon || !isNumber {
			return Pattern{}, &syntaxError{start, "expected ID:/expr/flags, with an ID from 0 to 4294967295"}
		}
		pattern.ID = id
	}
	for i, flag := range pattern.Flags {
		if !strings.ContainsRune(flagletter.All, flag) {
			return Pattern{}, &syntaxError{end + 1 + i, fmt.Sprintf("unknown flag %q: the flags are %s", flag, flagletter.All)}
		}
	}
	return pattern, nil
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
	return Source{Name: p.File, Kind: OnePattern, Text: fmt.Sprintf("%d:/%s/%s", p.ID, p.Expr, p.Flags)}
}

func (f *parsedFile) readOnePattern(text string) {
	pattern, fault := parsePattern(text, 0, 0)
	pattern.File, pattern.Column = f.name, 1
	d := pattern.draft()
	d.fault = fault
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
	return &draft{endpoints: anyEndpoints, Rule: Rule{
		Protocol: "ip", Dialect: Snort3, GID: 1, SID: p.ID, Message: textfile.ToUTF8(p.Expr),
		Options: []Option{{Name: "pcre", Value: `"/` + p.Expr + "/" + flags + `"`}},
		File:    p.File, Line: p.Line, Text: p.Expr, indent: p.Column - 1,
	}}
}
