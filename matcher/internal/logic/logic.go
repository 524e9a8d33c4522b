// Package logic reads and evaluates formulas of pattern IDs, such as (1 | 2) & !3.
// As in Hyperscan, ! binds tighter than &, and & tighter than |.
package logic

import (
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/regex"
)

// A Truth is a value of Kleene's logic, in which & is the least and | the greatest.
type Truth uint8

// A stream may not yet know whether a pattern has matched.
const (
	False Truth = iota
	Unknown
	True
)

// A Formula is an ID, or an operator and its terms.
type Formula struct {
	op    byte // '!', '&' or '|', or 0 for an ID
	terms []*Formula
	// ID is that of a leaf, and Offset its place in the text.
	ID     uint32
	Offset int
}

// Leaves appends the formula's IDs, in the order of the text.
func (f *Formula) Leaves(leaves []*Formula) []*Formula {
	if f.op == 0 {
		return append(leaves, f)
	}
	for _, term := range f.terms {
		leaves = term.Leaves(leaves)
	}
	return leaves
}

// Eval returns the formula's value, given that of each ID.
func (f *Formula) Eval(value func(id uint32) Truth) Truth {
	if f.op == 0 {
		return value(f.ID)
	}
	result := f.terms[0].Eval(value)
	for _, term := range f.terms[1:] {
		if f.op == '&' {
			result = min(result, term.Eval(value))
		} else {
			result = max(result, term.Eval(value))
		}
	}
	if f.op == '!' {
		return True - result
	}
	return result
}

const maxDepth = 250

// Parse reads a formula. Its error is a [*regex.Error].
func Parse(text string) (*Formula, error) {
	p := parser{text: text}
	f, err := p.list('|', 0)
	if err == nil && p.skipBlanks() {
		return nil, p.fault("expected & or |")
	}
	return f, err
}

type parser struct {
	text string
	at   int
}

func (p *parser) fault(cause string) error { return &regex.Error{Offset: p.at, Cause: cause} }

// skipBlanks reports whether anything else is left.
func (p *parser) skipBlanks() bool {
	p.at = len(p.text) - len(strings.TrimLeft(p.text[p.at:], " \t\r\n"))
	return p.at < len(p.text)
}

func (p *parser) accept(b byte) bool {
	found := p.skipBlanks() && p.text[p.at] == b
	if found {
		p.at++
	}
	return found
}

// list reads terms with op between them.
func (p *parser) list(op byte, depth int) (*Formula, error) {
	f := &Formula{op: op}
	for more := true; more; more = p.accept(op) {
		var term *Formula
		var err error
		if op == '|' {
			term, err = p.list('&', depth)
		} else {
			term, err = p.factor(depth)
		}
		if err != nil {
			return nil, err
		}
		f.terms = append(f.terms, term)
	}
	if len(f.terms) == 1 {
		return f.terms[0], nil
	}
	return f, nil
}

func (p *parser) factor(depth int) (*Formula, error) {
	switch {
	case depth > maxDepth:
		return nil, p.fault("the formula is nested deeper than " + strconv.Itoa(maxDepth))
	case p.accept('!'):
		term, err := p.factor(depth + 1)
		return &Formula{op: '!', terms: []*Formula{term}}, err
	case p.accept('('):
		f, err := p.list('|', depth+1)
		if err == nil && !p.accept(')') {
			return nil, p.fault("expected &, | or )")
		}
		return f, err
	}
	end := len(p.text) - len(strings.TrimLeft(p.text[p.at:], "0123456789"))
	id, err := strconv.ParseUint(p.text[p.at:end], 10, 32)
	if err != nil {
		return nil, p.fault("expected the ID of a pattern, ! or (")
	}
	f := &Formula{ID: uint32(id), Offset: p.at}
	p.at = end
	return f, nil
}
