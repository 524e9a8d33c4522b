package workbench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
	"github.com/dpimatch/dpimatch/minimize"
)

// AllAlgorithms is the name for a race of them all.
const AllAlgorithms minimize.Algorithm = "all"

// A Console takes what a job has to say.
type Console struct {
	Stdout, Stderr io.Writer // for results, and for the summary
	Warnf          func(format string, args ...any)
}

// A Minimization is the job of the minimize command. Messages name its fields by their flags.
type Minimization struct {
	Console
	Options   minimize.Options
	TimeLimit time.Duration // if set, the incremental algorithm runs for at most so long
	Output    string        // the file for the automaton; without one it goes to Stdout
	Format    string        // "fst" or "dot"

	// For patterns only.
	Whole     bool // they match the whole input, and are not searched for
	Each      bool // each is minimized alone, for a table of sizes
	MaxStates int  // 0 for the default
}

// An automaton is what is measured and written: a DFA, or an acceptor with other labels.
type automaton interface {
	Len() int
	Transitions() int
	WriteFST(w io.Writer) error
	WriteDOT(w io.Writer) error
}

// A subject is an automaton, the table that the minimizers take for it, and the way back from theirs.
type subject struct {
	input  automaton
	table  *dfa.DFA
	decode func(*dfa.DFA) automaton
}

// Run minimizes d, writes the result and prints the summary.
func (m *Minimization) Run(ctx context.Context, d *dfa.DFA) error {
	return m.run(ctx, subject{d, d, func(small *dfa.DFA) automaton { return small }})
}

func (m *Minimization) run(ctx context.Context, s subject) error {
	if m.Options.Algorithm == AllAlgorithms {
		small, err := m.race(ctx, s)
		if err != nil || m.Output == "" {
			return err
		}
		return m.write(s.decode(small))
	}
	began := time.Now()
	table, method, err := m.minimize(ctx, s.table)
	if errors.Is(err, minimize.ErrBudget) {
		return fmt.Errorf("%w; raise -budget, or use -algorithm auto", err)
	} else if err != nil {
		return err
	}
	took, small := time.Since(began), s.decode(table)
	if err := m.write(small); err != nil {
		return err
	}
	m.printSizes(sizeOf(s.input), sizeOf(small), method, took)
	return nil
}

// minimize also says, for the summary, how the result came about.
func (m *Minimization) minimize(ctx context.Context, d *dfa.DFA) (small *dfa.DFA, method string, err error) {
	if m.TimeLimit == 0 {
		result, err := minimize.Minimize(ctx, d, m.Options)
		if method = string(result.Algorithm); result.Algorithm != m.Options.Algorithm {
			method += ", picked by auto"
		}
		return result.DFA, method, err
	}
	limited, cancel := context.WithTimeout(ctx, m.TimeLimit)
	defer cancel()
	run, err := minimize.NewResumable(d)
	if err != nil {
		return nil, "", err
	}
	const halted = "incremental, halted by %s: equivalent, but perhaps not minimal"
	switch err := run.Run(limited); {
	case err == nil:
		method = string(minimize.Incremental)
	case errors.Is(err, minimize.ErrBudget):
		method = fmt.Sprintf(halted, "its memory limit")
	default:
		method = fmt.Sprintf(halted, "the time limit")
	}
	return run.DFA(), method, ctx.Err()
}

func (m *Minimization) write(a automaton) error {
	write := a.WriteFST
	if m.Format == "dot" {
		write = a.WriteDOT
	}
	if d, overBytes := a.(*dfa.DFA); a.Len() == 0 {
		defer m.Warnf("the automaton accepts nothing")
	} else if m.Format == "fst" && overBytes && len(d.Labels) > 2 {
		defer m.Warnf("OpenFst's text does not say which pattern a state accepts; -format dot does")
	}
	if m.Output == "" || m.Output == "-" {
		return write(m.Stdout)
	}
	return atomicfile.Write(m.Output, write)
}

type automatonSize struct{ states, transitions int }

func sizeOf(a automaton) automatonSize { return automatonSize{a.Len(), a.Transitions()} }

func (m *Minimization) printSizes(before, after automatonSize, method string, took time.Duration) {
	fmt.Fprintf(m.Stderr, "states       %d -> %d\ntransitions  %d -> %d\nalgorithm    %s\ntime         %s\n",
		before.states, after.states, before.transitions, after.transitions, method, milliseconds(took))
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.3f ms", d.Seconds()*1000) }
