package dfa

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A TextError is a line of OpenFst text that is malformed, or that a DFA cannot hold.
type TextError struct {
	Line   int // from one
	Reason string
}

func (e *TextError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// ParseFST reads an unweighted, deterministic acceptor in OpenFst's text form.
//
// A line is an arc, "source target label", or a final state, "state". The label
// is the byte plus one, and the first line's state is the start. All arcs may
// repeat their labels and any line may end in the weight 0, as fstprint writes
// them. Final states get the label with ID 0. States keep their numbers if none
// is skipped, and else their order.
func ParseFST(text string) (*DFA, error) {
	if strings.HasPrefix(text, "\xd6\xfd\xb2\x7e") {
		return nil, &TextError{1, "this is a binary OpenFst file: turn it into text with fstprint"}
	}
	text = strings.TrimPrefix(text, "\ufeff")
	lines := make([]fstLine, 0, strings.Count(text, "\n")+1)
	var used [256]bool
	var hasArc [2]bool // with one label, and with two
	for len(text) > 0 {
		if !hasArc[1] {
			before := len(lines)
			lines, text = scanPlainLines(lines, text, &used)
			hasArc[0] = hasArc[0] || slices.ContainsFunc(lines[before:], func(l fstLine) bool { return l.kind == arcLine })
		}
		var raw string
		raw, text, _ = strings.Cut(text, "\n")
		line, err := parseLine(raw)
		if err != nil {
			return nil, &TextError{len(lines) + 1, err.Error()}
		}
		if line.kind == arcLine {
			used[line.symbol], hasArc[line.repeats] = true, true
			if hasArc[0] && hasArc[1] {
				return nil, &TextError{len(lines) + 1, "only some arcs repeat their label, so it is a weight: weights are not supported"}
			}
		}
		lines = append(lines, line)
	}
	d, err := newAcceptor(closeGaps(lines), &used)
	if err != nil {
		return nil, err
	}
	if err := d.fill(lines); err != nil {
		return nil, err
	}
	return d, nil
}

type lineKind uint8

const (
	blankLine lineKind = iota
	arcLine
	finalLine
	nonFinalLine // a state with the weight Infinity
)

// An fstLine that is about one state has it as both source and target.
type fstLine struct {
	source, target State
	symbol         byte
	kind           lineKind
	repeats        uint8 // 1 if an arc has its label twice
}

// scanPlainLines is the fast path of parseLine. It takes lines from the front of
// text while they are one or three numbers of up to eight digits with single
// separators, and marks their symbols as used. It leaves the last few lines.
func scanPlainLines(lines []fstLine, text string, used *[256]bool) (_ []fstLine, rest string) {
	const longest = 3 * (8 + 1)
	isBlank := func(c byte) bool { return c == '\t' || c == ' ' }
	for len(text) > longest {
		source, end := leadingNumber(wordAt(text, 0))
		if end > 0 && text[end] == '\n' {
			lines, text = append(lines, fstLine{source: source, target: source, kind: finalLine}), text[end+1:]
			continue
		}
		if end == 0 || !isBlank(text[end]) {
			break
		}
		target, digits := leadingNumber(wordAt(text, end+1))
		end += 1 + digits
		if digits == 0 || !isBlank(text[end]) {
			break
		}
		label, digits := leadingNumber(wordAt(text, end+1))
		end += 1 + digits
		if digits == 0 || text[end] != '\n' || label < 1 || label > 256 {
			break
		}
		used[byte(label-1)] = true
		lines, text = append(lines, fstLine{}), text[end+1:]
		line := &lines[len(lines)-1] // filled in place: copying a fresh struct of small fields stalls
		line.source, line.target, line.symbol, line.kind = source, target, byte(label-1), arcLine
	}
	return lines, text
}

func parseLine(raw string) (line fstLine, err error) {
	var fields []string
	for field := range strings.FieldsSeq(raw) {
		if fields = append(fields, field); len(fields) > 5 {
			return line, errors.New(`too many fields: expected "source target label" or "state"`)
		}
	}
	if len(fields) == 0 {
		return line, nil
	}
	if line.source, err = parseState(fields[0]); err != nil {
		return line, err
	}
	if len(fields) > 2 {
		return parseArc(line.source, fields[1:])
	}
	line.target, line.kind = line.source, finalLine
	switch {
	case len(fields) == 1 || isWeight(fields[1], 0):
	case isWeight(fields[1], math.Inf(1)):
		line.kind = nonFinalLine
	default:
		err = fmt.Errorf("%+.32q after a state: an arc needs a label, and a final state can have no weight but 0", fields[1])
	}
	return line, err
}

// parseArc reads "target label [label] [weight]".
func parseArc(source State, fields []string) (fstLine, error) {
	target, err := parseState(fields[0])
	if err != nil {
		return fstLine{}, err
	}
	label, err := strconv.ParseUint(fields[1], 10, 16)
	if err != nil || label > 256 {
		return fstLine{}, fmt.Errorf("label %+.32q is not a number from 1 to 256 (a byte plus one)", fields[1])
	}
	if label == 0 {
		return fstLine{}, errors.New("not deterministic: label 0 is the empty word")
	}
	rest, repeats := fields[2:], uint8(0)
	if len(rest) > 0 && rest[0] == fields[1] {
		rest, repeats = rest[1:], 1
	}
	if len(rest) > 1 || len(rest) == 1 && !isWeight(rest[0], 0) {
		return fstLine{}, fmt.Errorf("%+.32q after the label: weights and transducers are not supported", rest[0])
	}
	return fstLine{source, target, byte(label - 1), arcLine, repeats}, nil
}

func parseState(field string) (State, error) {
	n, err := strconv.ParseUint(field, 10, 31)
	if err != nil {
		return Dead, fmt.Errorf("state %+.32q is not a number from 0 to %d", field, math.MaxInt32)
	}
	return State(n), nil
}

func isWeight(field string, want float64) bool {
	weight, err := strconv.ParseFloat(field, 64)
	return err == nil && weight == want
}

// closeGaps renumbers the states from zero, in order, and returns their count.
func closeGaps(lines []fstLine) int {
	seen, high := namedStates(lines)
	if n := slices.Index(seen, false); len(high) == 0 && !slices.Contains(seen[n:], true) {
		return n
	}
	var numbers []State
	for s, named := range seen {
		if named {
			numbers = append(numbers, State(s))
		}
	}
	slices.Sort(high)
	numbers = append(numbers, slices.Compact(high)...)
	renumber := func(s State) State {
		i, _ := slices.BinarySearch(numbers, s)
		return State(i)
	}
	// A table is quicker, if the gaps are modest.
	if highest := int(numbers[len(numbers)-1]); highest < 8*len(numbers) {
		table := make([]State, highest+1)
		for i, s := range numbers {
			table[s] = State(i)
		}
		renumber = func(s State) State { return table[s] }
	}
	for i, line := range lines {
		lines[i].source, lines[i].target = renumber(line.source), renumber(line.target)
	}
	return len(numbers)
}

// namedStates marks the states that the lines name, and lists those that are too
// high for the marks. There are more marks than the lines can set.
func namedStates(lines []fstLine) (seen []bool, high []State) {
	seen = make([]bool, 2*len(lines)+1)
	note := func(s State) {
		if int(s) < len(seen) {
			seen[s] = true
		} else {
			high = append(high, s)
		}
	}
	for i := range lines {
		if line := &lines[i]; line.kind != blankLine {
			note(line.source)
			note(line.target)
		}
	}
	return seen, high
}

func (d *DFA) fill(lines []fstLine) error {
	if i := slices.IndexFunc(lines, func(l fstLine) bool { return l.kind != blankLine }); i >= 0 {
		d.Start = lines[i].source
	}
	for i := range lines {
		switch line := &lines[i]; line.kind {
		case finalLine:
			d.Accept[line.source] = accepted
		case nonFinalLine:
			d.Accept[line.source] = Reject
		case arcLine:
			next := &d.Next[int(line.source)*d.Width+int(d.Classes[line.symbol])]
			if *next != Dead && *next != line.target {
				earlier := slices.Index(lines, fstLine{line.source, *next, line.symbol, arcLine, line.repeats})
				return &TextError{i + 1, fmt.Sprintf("not deterministic: line %d leads elsewhere from the same state on label %d", earlier+1, int(line.symbol)+1)}
			}
			*next = line.target
		}
	}
	return nil
}
