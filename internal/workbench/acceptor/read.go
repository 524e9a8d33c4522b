package acceptor

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/dfa"
)

// A Format says what is known of a text beforehand. The zero value leaves it to the text.
type Format struct {
	// Symbols numbers the labels.
	Symbols *Symbols
	// OneLabel says that a fourth field is a weight, as under fstcompile --acceptor.
	OneLabel bool
}

// Parse reads an acceptor in OpenFst's text form: arcs "source target label [weight]",
// perhaps with the label twice, and final states "state [weight]". The first line's
// state is the start. Labels are symbols unless all are integers.
func Parse(text string, format Format) (*Acceptor, error) {
	if strings.HasPrefix(text, "\xd6\xfd\xb2\x7e") {
		return nil, faultAt(1, "this is a binary OpenFst file: turn it into text with fstprint")
	}
	s, err := surveyArcs(text)
	if err != nil {
		return nil, err
	}
	r := reader{numbers: map[int64]dfa.State{}}
	if r.twoLabels, err = s.hasTwoLabels(format); err != nil {
		return nil, err
	}
	r.labels, r.symbols, err = resolve(s.names, format.Symbols)
	if unknown, ok := errors.AsType[*unknownSymbolError](err); ok {
		return nil, faultAt(s.firstLine[unknown.name], "%v", err)
	}
	for number, fields := range lines(text) {
		if err := r.readLine(number, fields); err != nil {
			return nil, faultAt(number, "%v", err)
		}
	}
	if err := r.attachArcs(); err != nil {
		return nil, err
	}
	return &r.Acceptor, nil
}

func faultAt(line int, format string, args ...any) error {
	return &dfa.TextError{Line: line, Reason: fmt.Sprintf(format, args...)}
}

// lines yields the number and the fields of each line that has any. Only blanks
// and tabs part fields: any other white space may be a symbol.
func lines(text string) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		var fields []string
		number := 0
		for line := range strings.Lines(text) {
			number++
			fields = slices.AppendSeq(fields[:0], strings.FieldsFuncSeq(line, isSeparator))
			if len(fields) > 0 && !yield(number, fields) {
				return
			}
		}
	}
}

func isSeparator(r rune) bool { return r == ' ' || r == '\t' || r == '\n' }

// A survey is what the arcs as a whole say of their columns. One line cannot: "0 1 5 5"
// has the label twice as fstprint writes it, but the weight 5 under fstprint --acceptor.
type survey struct {
	names     []string // the distinct labels
	firstLine map[string]int

	// Each is the first line of its kind, or 0.
	three, five int // fields
	unequal     int // its fourth field is not its third
	// What the labels and the fourth fields look like.
	symbolic, fractional, wordy bool
}

func surveyArcs(text string) (*survey, error) {
	s := &survey{firstLine: map[string]int{}}
	for number, fields := range lines(text) {
		switch len(fields) {
		case 1, 2:
			continue
		case 3:
			s.three = cmp.Or(s.three, number)
		case 4:
		case 5:
			s.five = cmp.Or(s.five, number)
		default:
			return nil, faultAt(number, `too many fields: expected "source target label [weight]" or "state [weight]"`)
		}
		if name := fields[2]; s.firstLine[name] == 0 {
			s.firstLine[name], s.names = number, append(s.names, name)
			s.symbolic = s.symbolic || !isInteger(name)
		}
		if len(fields) > 3 && fields[3] != fields[2] {
			_, err := parseWeight(fields[3])
			s.unequal = cmp.Or(s.unequal, number)
			s.wordy = s.wordy || err != nil
			s.fractional = s.fractional || strings.Trim(fields[3], "0123456789") != ""
		}
	}
	return s, nil
}

func (s *survey) hasTwoLabels(format Format) (bool, error) {
	switch {
	case format.OneLabel, s.three > 0:
		return false, nil
	case s.five > 0, s.unequal == 0, s.wordy:
		return true, nil
	case s.symbolic, s.fractional:
		return false, nil
	}
	return false, faultAt(s.unequal, "the fourth field may be a weight or a transducer's output: if a weight, add -acceptor")
}

type reader struct {
	Acceptor
	twoLabels bool
	labels    map[string]Label
	numbers   map[int64]dfa.State // in the order of first mention
	arcs      []writtenArc
}

type writtenArc struct {
	arc
	source dfa.State
	line   int32
}

func (r *reader) readLine(number int, fields []string) error {
	source, err := r.state(fields[0])
	if err != nil {
		return err
	}
	if len(fields) <= 2 {
		r.states[source].final, err = optionalWeight(fields[1:])
		return err
	}
	x := writtenArc{arc{label: r.labels[fields[2]]}, source, int32(number)}
	if x.target, err = r.state(fields[1]); err != nil {
		return err
	}
	rest := fields[3:]
	if r.twoLabels {
		if rest[0] != fields[2] {
			return fmt.Errorf("a transducer, which reads %.32q and writes %.32q: make an acceptor of it with fstproject or fstencode", fields[2], rest[0])
		}
		rest = rest[1:]
	}
	if x.weight, err = optionalWeight(rest); err == nil && x.weight != impossible {
		r.arcs = append(r.arcs, x)
	}
	return err
}

func (r *reader) state(field string) (dfa.State, error) {
	written, err := strconv.ParseInt(field, 10, 32)
	if err != nil || written < 0 {
		return 0, fmt.Errorf("state %+.32q is not a number from 0 to %d", field, math.MaxInt32)
	}
	s, known := r.numbers[written]
	if !known {
		s = dfa.State(len(r.states))
		r.numbers[written], r.states = s, append(r.states, state{final: impossible})
	}
	return s, nil
}

func optionalWeight(fields []string) (Weight, error) {
	switch len(fields) {
	case 0:
		return 0, nil
	case 1:
		return parseWeight(fields[0])
	}
	return 0, errors.New("five fields, where arcs have one label and so at most four")
}

func parseWeight(field string) (Weight, error) {
	w, err := strconv.ParseFloat(field, 32)
	if err != nil || math.IsNaN(w) || math.IsInf(w, -1) {
		return 0, fmt.Errorf("%.32q is not a weight, which is one number or Infinity", field)
	}
	return Weight(w), nil
}

// attachArcs gives each state its arcs, and refuses two with one label.
func (r *reader) attachArcs() error {
	slices.SortFunc(r.arcs, func(a, b writtenArc) int {
		return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.label, b.label), cmp.Compare(a.line, b.line))
	})
	r.arcs = slices.CompactFunc(r.arcs, func(a, b writtenArc) bool { return a.source == b.source && a.arc == b.arc })
	all, first := make([]arc, len(r.arcs)), 0
	for i, x := range r.arcs {
		if x.source != r.arcs[first].source {
			first = i
		} else if i > first && x.label == r.arcs[i-1].label {
			return faultAt(int(x.line), "not deterministic: line %d has another arc from the same state on label %.32q; run fstdeterminize first",
				r.arcs[i-1].line, r.symbols.name(x.label))
		}
		all[i] = x.arc
		r.states[x.source].arcs = all[first : i+1 : i+1]
	}
	return nil
}
