package acceptor

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// Symbols is a table of names for labels.
type Symbols struct {
	labels map[string]Label // by the name in UTF-8, so that files in two encodings agree
	names  map[Label]string
	// invented says that no file gave the numbers: they are the ranks of the names.
	invented bool
	// numeric says that some name looks like a number.
	numeric bool
}

func newSymbols() *Symbols { return &Symbols{labels: map[string]Label{}, names: map[Label]string{}} }

// ParseSymbols reads OpenFst's text form of a symbol table: a symbol and its label on each line.
func ParseSymbols(text string) (*Symbols, error) {
	if strings.HasPrefix(text, "\x74\xfb\xb2\x7e") {
		return nil, errors.New("this is a binary symbol table: write it as text with fstsymbols --save_isymbols")
	}
	s := newSymbols()
	for number, fields := range lines(text) {
		if len(fields) != 2 {
			return nil, faultAt(number, `expected "symbol number", between blanks or tabs`)
		}
		label, ok := parseLabel(fields[1])
		if !ok {
			return nil, faultAt(number, "%.32q is not a label's number", fields[1])
		}
		if old, known := s.label(fields[0]); known && old != label {
			return nil, faultAt(number, "%.32q already has the number %d", fields[0], old)
		}
		s.add(fields[0], label)
	}
	if len(s.labels) == 0 {
		return nil, errors.New("the table has no symbols")
	}
	return s, nil
}

// epsilonNames are what OpenFst, Kaldi, foma and HFST call the empty label.
var epsilonNames = []string{"<eps>", "<epsilon>", "@0@", "@_EPSILON_SYMBOL_@"}

// inventSymbols numbers the names in their order, so that the result does not depend on that of the lines.
func inventSymbols(names []string) *Symbols {
	s := newSymbols()
	s.invented = true
	slices.SortFunc(names, compareNames)
	for i, name := range names {
		if slices.Contains(epsilonNames, name) {
			s.add(name, epsilon)
		} else if _, known := s.label(name); !known {
			s.add(name, Label(i+1))
		}
	}
	return s
}

func compareNames(a, b string) int { return strings.Compare(textfile.ToUTF8(a), textfile.ToUTF8(b)) }

func (s *Symbols) add(name string, label Label) {
	s.labels[textfile.ToUTF8(name)] = label
	if _, named := s.names[label]; !named {
		s.names[label] = name
	}
	s.numeric = s.numeric || isInteger(name)
}

func (s *Symbols) label(name string) (Label, bool) {
	label, known := s.labels[textfile.ToUTF8(name)]
	return label, known
}

// name returns a label as it is written. The table may be nil.
func (s *Symbols) name(label Label) string {
	if s != nil {
		if name, named := s.names[label]; named {
			return name
		} else if label == epsilon && s.invented {
			return epsilonNames[0]
		}
	}
	return strconv.FormatInt(int64(label), 10)
}

// resolve gives the label of each name in an acceptor, and the table to write them with. The
// given table may be nil. Numbers stand for themselves, unless the table has them as names.
func resolve(names []string, given *Symbols) (map[string]Label, *Symbols, error) {
	labels := make(map[string]Label, len(names))
	numbers := !slices.ContainsFunc(names, func(name string) bool { return !isInteger(name) })
	if given == nil && !numbers {
		given = inventSymbols(slices.Clone(names))
	}
	var written *Symbols
	if given != nil {
		written = newSymbols()
		written.invented = given.invented
	}
	for _, name := range names {
		label, known := parseLabel(name)
		spelling := name
		switch {
		case given == nil:
			labels[name] = label
			continue
		case numbers && !given.numeric:
			spelling, known = given.names[label]
		default:
			label, known = given.label(name)
		}
		if !known {
			return nil, nil, &unknownSymbolError{name}
		}
		labels[name] = label
		written.add(spelling, label) // as the acceptor spells it, whatever the table's encoding
	}
	if given != nil && !given.invented {
		if name, named := given.names[epsilon]; named {
			written.add(name, epsilon)
		}
	}
	return labels, written, nil
}

type unknownSymbolError struct{ name string }

func (e *unknownSymbolError) Error() string {
	return fmt.Sprintf("the label %.32q is not in the symbol table", e.name)
}

func parseLabel(field string) (Label, bool) {
	n, err := strconv.ParseInt(field, 10, 64)
	return Label(n), err == nil
}

func isInteger(field string) bool {
	_, ok := parseLabel(field)
	return ok
}
