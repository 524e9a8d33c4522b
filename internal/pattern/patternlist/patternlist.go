// Package patternlist reads Hyperscan's pattern files, in which each line is
//
//	ID:/expr/flags{min_offset=N,max_offset=N,min_length=N}
//
// and only the slashes and the expression are required.
package patternlist

import (
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textform"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
)

// A Line is one pattern of a list.
type Line struct {
	ID          uint32
	Expr, Flags string
	// These are zero unless the line sets them.
	MinOffset, MaxOffset, MinLength int
	// Number counts lines from 1, and Column the bytes up to Expr, or to the fault.
	Number, Column int
	// Fault says why the line is no pattern, if it is none.
	Fault string
}

// blanks includes the no-break spaces of web pages, and the byte-order marks that concatenating files leaves.
const blanks = " \t\v\f\r\u00a0\ufeff"

// Lines yields the lines of a list that are not blank and do not begin with "#".
// One without an ID gets its number. Expressions are not parsed.
func Lines(text string) iter.Seq[Line] {
	return func(yield func(Line) bool) {
		number := 0
		for line := range strings.Lines(textform.Normalize(text)) {
			number++
			line = strings.TrimRight(line, " \t\n")
			if rest := strings.TrimLeft(line, blanks); rest != "" && rest[0] != '#' && !yield(Parse(line, number)) {
				return
			}
		}
	}
}

// Parse reads one line.
func Parse(text string, number int) Line {
	l := Line{ID: uint32(number), Number: number}
	start := len(text) - len(strings.TrimLeft(text, blanks))
	open, end := strings.IndexByte(text, '/'), strings.LastIndexByte(text, '/')
	if open == end {
		return l.fail(start, "expected ID:/expr/flags")
	}
	if open > start {
		digits, hasColon := strings.CutSuffix(strings.TrimSpace(text[start:open]), ":")
		id, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 32)
		if !hasColon || err != nil {
			return l.fail(start, "expected ID:/expr/flags, with an ID from 0 to 4294967295")
		}
		l.ID = uint32(id)
	}
	flags, parameters, hasParameters := strings.Cut(text[end+1:], "{")
	l.Expr, l.Flags, l.Column = text[open+1:end], flags, open+2
	for i, flag := range flags {
		if !strings.ContainsRune(flagletter.All+flagletter.Needless, flag) {
			return l.fail(end+1+i, fmt.Sprintf("unknown flag %q: the flags are %s", flag, flagletter.All))
		}
	}
	if hasParameters {
		return l.withParameters(parameters, len(text)-len(parameters))
	}
	return l
}

func (l Line) fail(offset int, cause string) Line {
	l.Column, l.Fault = offset+1, cause
	return l
}

// withParameters reads what follows the {, which is at an offset in the line.
func (l Line) withParameters(text string, offset int) Line {
	list, closed := strings.CutSuffix(text, "}")
	if !closed {
		return l.fail(offset-1, "expected {name=number,...} up to the end of the line")
	}
	fields := map[string]*int{"min_offset": &l.MinOffset, "max_offset": &l.MaxOffset, "min_length": &l.MinLength}
	for parameter := range strings.SplitSeq(list, ",") {
		name, digits, _ := strings.Cut(parameter, "=")
		name = strings.TrimSpace(name)
		value, err := strconv.ParseUint(strings.TrimSpace(digits), 10, strconv.IntSize-1)
		switch {
		case fields[name] == nil:
			return l.fail(offset, fmt.Sprintf("the parameter %q is not supported: there are min_offset, max_offset and min_length", name))
		case err != nil:
			return l.fail(offset, name+" needs a number that is not negative, and fits an offset")
		case name == "max_offset" && value == 0:
			return l.fail(offset, `max_offset must be at least 1: for an empty match at the start, end the pattern with \A`)
		}
		*fields[name] = int(value)
		offset += len(parameter) + len(",")
	}
	return l
}

// String returns the line as [Parse] reads it.
func (l Line) String() string {
	var parameters []string
	for i, value := range []int{l.MinOffset, l.MaxOffset, l.MinLength} {
		if value != 0 {
			parameters = append(parameters, fmt.Sprintf("%s=%d", []string{"min_offset", "max_offset", "min_length"}[i], value))
		}
	}
	text := fmt.Sprintf("%d:/%s/%s", l.ID, l.Expr, l.Flags)
	if parameters != nil {
		text += "{" + strings.Join(parameters, ",") + "}"
	}
	return text
}

// Regex returns the regular expression that the line amounts to, for those who
// run it without a matcher.Database. If there is none, it says why.
func (l Line) Regex() (expr, obstacle string) {
	const where = ": only dpimatch scan and the matcher package honour that"
	switch {
	case strings.Contains(l.Flags, "C"):
		return "", "it is a logical combination" + where
	case strings.Contains(l.Flags, "Q"):
		return "", "it is quiet, for a logical combination" + where
	case l.MinOffset != 0 || l.MaxOffset != 0 || l.MinLength != 0:
		return "", "it limits the offset or length of a match" + where
	case strings.Contains(l.Flags, "F"):
		return Quote(l.Expr), ""
	}
	return l.Expr, ""
}

// Quote returns the expression that matches just these bytes.
func Quote(literal string) string {
	var expr strings.Builder
	for _, b := range []byte(literal) {
		if 'a' <= b|0x20 && b|0x20 <= 'z' || '0' <= b && b <= '9' {
			expr.WriteByte(b)
		} else {
			fmt.Fprintf(&expr, `\x%02x`, b)
		}
	}
	return expr.String()
}
