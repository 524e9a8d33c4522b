package rulesets

import (
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
)

// actions maps each dialect's words to an Action. A sensor that only listens
// cannot tell the ways of dropping and rejecting apart.
var actions = map[string]Action{
	"alert": Alert, "rewrite": Alert,
	"log": Log, "sdrop": Log, "file_id": Log, "config": Log,
	"pass": Pass,
	"drop": Drop, "block": Drop,
	"reject": Reject, "rejectsrc": Reject, "rejectdst": Reject, "rejectboth": Reject, "react": Reject,
}

var directions = map[string]Direction{"->": OneWay, "<>": EitherWay, "=>": Transaction}

// A field is a piece of a rule's header.
type field struct {
	text   string
	offset int
}

// endpoints are a header's source addresses and ports, then its destination's.
type endpoints [4]field

var anyEndpoints = endpoints{{text: "any"}, {text: "any"}, {text: "any"}, {text: "any"}}

const (
	shortHeaderFields = 2
	fullHeaderFields  = 7
)

// parseHeader reads text up to the opening parenthesis, and returns the offset after it.
func (d *draft) parseHeader(text string) (int, *syntaxError) {
	var room [fullHeaderFields + 1]field
	fields, end, err := splitHeader(text, room[:0])
	if err != nil {
		return 0, err
	}
	action, ok := actions[strings.ToLower(fields[0].text)]
	if len(fields) == 1 && strings.EqualFold(fields[0].text, "file_id") { // it defines a type of file
		fields = append(fields, field{text: "file"})
	}
	switch {
	case !ok:
		return 0, &syntaxError{0, "unknown action " + quote(fields[0].text)}
	case len(fields) == 1:
		d.Action = action // of a state, perhaps
		return end, nil
	case len(fields) != shortHeaderFields && len(fields) != fullHeaderFields:
		return 0, &syntaxError{0, "the header is not ACTION PROTOCOL ADDRESS PORT -> ADDRESS PORT"}
	}
	d.Action, d.Protocol = action, strings.ToLower(fields[1].text)
	if d.hasShortHeader = len(fields) == shortHeaderFields; d.hasShortHeader {
		d.endpoints = anyEndpoints
	} else {
		if d.Direction, ok = directions[fields[4].text]; !ok {
			return 0, &syntaxError{fields[4].offset, fmt.Sprintf("the direction is %s, not ->, <> or =>", quote(fields[4].text))}
		}
		d.endpoints = endpoints{fields[2], fields[3], fields[5], fields[6]}
	}
	return end, nil
}

// splitHeader fills fields, of which there is at least one, up to its capacity.
func splitHeader(text string, fields []field) ([]field, int, *syntaxError) {
	for i := 0; ; {
		switch i = skipFiller(text, i); {
		case i == len(text) || len(fields) == cap(fields):
			return nil, 0, &syntaxError{0, `expected ACTION PROTOCOL ADDRESS PORT -> ADDRESS PORT and then "("`}
		case text[i] == '(' && len(fields) > 0:
			return fields, i + 1, nil
		}
		end, closed := fieldEnd(text, i)
		if !closed {
			return nil, 0, &syntaxError{i, `a "[" is never closed`}
		}
		fields = append(fields, field{text[i:end], i})
		i = end
	}
}

// fieldEnd finds the end of the field at text[start]. Space does not end one
// within brackets, after "!" or beside a comma, and an arrow needs none.
func fieldEnd(text string, start int) (end int, closed bool) {
	if isArrow(text[start:]) {
		return start + 2, true
	}
	depth := 0
	for end = start; end < len(text); end++ {
		switch c := text[end]; {
		case c == '[':
			depth++
		case c == ']':
			depth--
		case c == '(':
			return max(end, start+1), depth <= 0
		case depth > 0 || end == start:
		case c == ' ' && (text[end-1] == '!' || text[end-1] == ','):
		case ascii.IsSpace(c) || c == '\\' || c == 0xc2 || isArrow(text[end:]):
			return end, true
		}
	}
	return end, depth <= 0
}

func isArrow(text string) bool {
	return len(text) >= 2 && text[1] == '>' && (text[0] == '-' || text[0] == '<' || text[0] == '=')
}
