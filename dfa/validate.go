package dfa

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Validate reports the first way in which d breaks the rules of its type.
// The automata that this module returns are valid.
func (d *DFA) Validate() error {
	n := d.Len()
	switch {
	case d.Width < 1 || d.Width > 256:
		return fmt.Errorf("dfa: width %d is not between 1 and 256", d.Width)
	case len(d.Next) != n*d.Width:
		return fmt.Errorf("dfa: %d table entries for %d states of width %d", len(d.Next), n, d.Width)
	case len(d.Next) >= math.MaxInt32:
		return fmt.Errorf("dfa: %d table entries are too many", len(d.Next))
	case d.Start < Dead || int(d.Start) >= n:
		return fmt.Errorf("dfa: start state %d does not exist", d.Start)
	}
	for b, class := range d.Classes {
		if int(class) >= d.Width {
			return fmt.Errorf("dfa: byte %#02x has class %d, but the width is %d", b, class, d.Width)
		}
	}
	for i, target := range d.Next {
		if uint32(target-Dead) > uint32(n) {
			return fmt.Errorf("dfa: state %d leads to state %d, which does not exist", i/d.Width, target)
		}
	}
	return d.validateLabels()
}

func (d *DFA) validateLabels() error {
	if len(d.Labels) == 0 || len(d.Labels[Reject]) != 0 {
		return errors.New("dfa: the first label set must be the empty one")
	}
	for s, set := range d.Accept {
		if set < 0 || int(set) >= len(d.Labels) {
			return fmt.Errorf("dfa: state %d has label set %d, which does not exist", s, set)
		}
	}
	for i, set := range d.Labels {
		for j := 1; j < len(set); j++ {
			if set[j-1].Compare(set[j]) >= 0 {
				return fmt.Errorf("dfa: label set %d is not in order", i)
			}
		}
	}
	sets := slices.Clone(d.Labels)
	slices.SortFunc(sets, func(a, b []Label) int { return slices.CompareFunc(a, b, Label.Compare) })
	if len(slices.CompactFunc(sets, slices.Equal)) < len(d.Labels) {
		return errors.New("dfa: a label set is listed twice")
	}
	return nil
}
