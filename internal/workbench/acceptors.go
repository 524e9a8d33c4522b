package workbench

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/workbench/acceptor"
	"github.com/dpimatch/dpimatch/minimize"
)

// TextFlags say how to read OpenFst text.
type TextFlags struct {
	Symbols  string // the path of a symbol table
	OneLabel bool   // a fourth field is a weight
}

func (f TextFlags) format() (format acceptor.Format, err error) {
	if format.OneLabel = f.OneLabel; f.Symbols == "" {
		return format, nil
	}
	text, err := readAutomatonText(f.Symbols)
	if err != nil {
		return format, err
	}
	format.Symbols, err = acceptor.ParseSymbols(text)
	return format, namingFile(f.Symbols, err)
}

// An FST is an automaton over bytes, or else any other acceptor.
type FST struct {
	bytes   *dfa.DFA
	general *acceptor.Acceptor
}

// ReadFST reads an acceptor in OpenFst's text form. The path "-" is standard input.
func (f TextFlags) ReadFST(path string) (FST, error) {
	format, err := f.format()
	if err != nil {
		return FST{}, err
	}
	return readFST(path, format)
}

func readFST(path string, format acceptor.Format) (FST, error) {
	text, err := readAutomatonText(path)
	if err != nil {
		return FST{}, err
	}
	if format == (acceptor.Format{}) {
		if d, err := dfa.ParseFST(text); err == nil {
			return FST{bytes: d}, nil
		}
	}
	a, err := acceptor.Parse(text, format)
	return FST{general: a}, namingFile(path, err)
}

// asGeneral gives an automaton over bytes the labels that its text has.
func (f FST) asGeneral() (*acceptor.Acceptor, error) {
	if f.general != nil {
		return f.general, nil
	}
	var text strings.Builder
	if err := f.bytes.WriteFST(&text); err != nil {
		return nil, err
	}
	return acceptor.Parse(text.String(), acceptor.Format{})
}

// RunOnFST is Run for what ReadFST has read.
func (m *Minimization) RunOnFST(ctx context.Context, f FST) error {
	if f.bytes != nil {
		return m.Run(ctx, f.bytes)
	}
	if m.Options.Algorithm == minimize.None {
		return m.run(ctx, subject{f.general, nothing, func(*dfa.DFA) automaton { return f.general }})
	}
	e, err := acceptor.Encode(ctx, f.general)
	if err != nil {
		return err
	}
	err = m.run(ctx, subject{f.general, e.DFA, func(d *dfa.DFA) automaton { return e.Decode(d) }})
	if errors.As(err, new(*minimize.CycleError)) { // its example is in the encoding's bytes
		return fmt.Errorf("%s: the automaton has a cycle", m.Options.Algorithm)
	}
	return err
}

var nothing = &dfa.DFA{Width: 1, Start: dfa.Dead, Labels: [][]dfa.Label{nil}}

// compareGeneral is for operands of which at least one is not over bytes.
func compareGeneral(ctx context.Context, operands [2]FST) (difference, error) {
	var sides [2]*acceptor.Acceptor
	for i, f := range operands {
		var err error
		if sides[i], err = f.asGeneral(); err != nil {
			return difference{}, err
		}
	}
	c, err := acceptor.Compare(ctx, sides[0], sides[1])
	if err != nil {
		return difference{}, fmt.Errorf("cannot compare A and B: %w", err)
	}
	var d difference
	for i, names := range c.Only {
		if names != nil {
			d.only[i] = example{quoteLabels(names), len(names)}
		}
	}
	if c.Weighed != nil {
		d.weights = fmt.Sprintf("%s weighs %v in A and %v in B", quoteLabels(c.Weighed), c.Weights[0], c.Weights[1])
	}
	return d, nil
}

func quoteLabels(names []string) string { return "[" + safetext.String(strings.Join(names, " ")) + "]" }
