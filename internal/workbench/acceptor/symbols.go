package acceptor

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// Symbols is a table of names for labels.
type Symbols struct {
	labels  map[string]Label
	recoded map[string]Label // by the UTF-8 of each name that is not written so
	names   map[Label]string
	// invented says that no file gave the numbers: they are the ranks of the names.
	invented bool
	// numeric says that some name looks like a number.
	numeric bool
}

func newSymbols() *Symbols {
	return &Symbols{labels: map[string]Label{}, recoded: map[string]Label{}, names: map[Label]string{}}
}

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
		if old, known := s.labels[fields[0]]; known && old != label {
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
	slices.Sort(names)
	for i, name := range names {
		if slices.Contains(epsilonNames, name) {
			s.add(name, epsilon)
		} else {
			s.add(name, Label(i+1))
		}
	}
	return s
}

func (s *Symbols) add(name string, label Label) {
	s.labels[name] = label
	if other, ok := recode(name); ok {
		s.recoded[other] = label
	}
	if _, named := s.names[label]; !named {
		s.names[label] = name
	}
	s.numeric = s.numeric || isInteger(name)
}

// recode returns a name of Windows-1252 in UTF-8.
func recode(name string) (string, bool) {
	other := textfile.ToUTF8(name)
	return other, other != name && !strings.ContainsRune(other, utf8.RuneError)
}

// find looks a name up by its bytes or, failing that, as if just one of the table and
// the acceptor were saved in Windows-1252. It is then spelt in UTF-8.
func (s *Symbols) find(name string) (label Label, spelling string, known bool) {
	if label, known = s.labels[name]; known {
		return label, name, true
	}
	if other, ok := recode(name); ok {
		label, known = s.labels[other]
		return label, other, known
	}
	label, known = s.recoded[name]
	return label, name, known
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
	switch {
	case given == nil && numbers:
		for _, name := range names {
			labels[name], _ = parseLabel(name)
		}
		return labels, nil, nil
	case given == nil:
		invented := inventSymbols(slices.Clone(names))
		return invented.labels, invented, nil
	}
	written := newSymbols()
	for _, name := range names {
		label, spelling, known := given.find(name)
		if numbers && !given.numeric {
			label, _ = parseLabel(name)
			spelling, known = given.names[label]
		}
		if !known {
			return nil, nil, &unknownSymbolError{name}
		}
		labels[name] = label
		written.add(spelling, label)
	}
	if name, named := given.names[epsilon]; named { // pushing weights may need it
		written.add(name, epsilon)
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
