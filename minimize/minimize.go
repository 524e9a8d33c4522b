// Package minimize turns a DFA into the smallest one that gives the same labels
// on every input, by any of ten algorithms.
//
// All of them drop the states that cannot be reached or cannot accept, keep
// different label sets apart, and use no recursion. The result is canonical:
// two automata that label every input alike give equal values, whatever the
// algorithm. States and label sets are numbered breadth-first in byte order,
// equal columns are merged, and classes are numbered by their first byte.
//
// The input is only read, so goroutines may share it.
package minimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/dpimatch/dpimatch/dfa"
)

// Options says how to minimize. The zero value is the best default.
type Options struct {
	// Algorithm is the minimizer to run.
	Algorithm Algorithm
	// Fallback lets [Auto] take an automaton that Algorithm cannot, because of
	// a cycle or its budget.
	Fallback bool
	// Budget bounds the work of the quadratic and exponential algorithms, in
	// steps of about one transition visited. Zero means 32 steps for each state
	// and transition, and 2^30 more: some seconds. With Fallback it is only
	// 2^18 more, so that giving up costs little.
	Budget int64
}

// A Result is a minimal automaton and the way it was found.
type Result struct {
	// DFA is minimal and canonical. It shares its label sets with the input.
	// Under [None] it is the input itself.
	DFA *dfa.DFA
	// Algorithm is the one that finished the work. It is never [Auto].
	Algorithm Algorithm
	// FellBack means that the algorithm asked for gave up and Auto took over.
	FellBack bool
}

// Minimize returns the minimal form of d.
//
// Without Fallback, an algorithm that cannot take d returns a [*CycleError] or
// an error that wraps [ErrBudget]. If ctx ends first, the error is ctx.Err().
func Minimize(ctx context.Context, d *dfa.DFA, options Options) (Result, error) {
	if err := cmp.Or(ctx.Err(), options.Algorithm.Validate(), d.Validate()); err != nil {
		return Result{}, err
	}
	if options.Algorithm == None {
		return Result{DFA: d, Algorithm: None}, nil
	}
	g := newGraph(d)
	var result Result
	classes, err := result.run(ctx, g, options)
	if err != nil {
		return Result{}, err
	}
	result.DFA = canonical(d, g, classes)
	return result, nil
}

// run finds the classes of equivalent states and notes in r what found them.
func (r *Result) run(ctx context.Context, g *graph, options Options) (classes partition, err error) {
	if chosen := options.Algorithm.minimizer(); chosen != nil {
		r.Algorithm = options.Algorithm
		if g.len() == 0 {
			return partition{}, nil
		}
		classes, err = chosen(g, newBudget(ctx, options.steps(g)))
		if err == nil || errors.Is(err, ctx.Err()) {
			return classes, err
		}
		if !options.Fallback {
			return classes, fmt.Errorf("%s: %w", options.Algorithm, err)
		}
		r.FellBack = true
	}
	classes, r.Algorithm, err = auto(ctx, g)
	return classes, err
}

// steps returns the budget for g.
func (o Options) steps(g *graph) int64 {
	const perItem, alone, withFallback = 32, 1 << 30, 1 << 18
	switch {
	case o.Budget > 0:
		return o.Budget
	case o.Fallback:
		return withFallback + perItem*int64(g.size())
	default:
		return alone + perItem*int64(g.size())
	}
}
