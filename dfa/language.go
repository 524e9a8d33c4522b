package dfa

import (
	"fmt"
	"slices"
)

// maxEntries bounds the tables that this package builds from input to 2 GB.
const maxEntries = 1 << 29

// Final reports whether a match ends with the input if the input ends in s:
// whether s has a label that is not Late. The language of an automaton is the
// inputs that end in a final state.
func (d *DFA) Final(s State) bool {
	return s != Dead && slices.ContainsFunc(d.Labels[d.Accept[s]], func(l Label) bool { return !l.Late })
}

// Accepts reports whether input is in the language of d.
func (d *DFA) Accepts(input []byte) bool {
	s := d.Start
	for _, b := range input {
		s = d.Step(s, b)
	}
	return d.Final(s)
}

// Transitions counts the transitions, one for each state and byte.
func (d *DFA) Transitions() int {
	var size [256]int
	for _, class := range d.Classes {
		size[class]++
	}
	total := 0
	for row := range slices.Chunk(d.Next, d.Width) {
		for class, t := range row {
			total += size[uint8(class)] &^ int(t>>31)
		}
	}
	return total
}

// FromWords returns the trie of some words: one state for each prefix.
func FromWords(words []string) (*DFA, error) {
	words = slices.Sorted(slices.Values(words))
	var used [256]bool
	states, previous := 1, ""
	for _, word := range words {
		shared := 0
		for shared < min(len(word), len(previous)) && word[shared] == previous[shared] {
			shared++
		}
		for _, b := range []byte(word[shared:]) {
			used[b] = true
		}
		states, previous = states+len(word)-shared, word
	}
	d, err := newAcceptor(states, &used)
	if err != nil {
		return nil, err
	}
	last := d.Start
	for _, word := range words {
		s := d.Start
		for _, b := range []byte(word) {
			next := &d.Row(s)[d.Classes[b]]
			if *next == Dead {
				last++
				*next = last
			}
			s = *next
		}
		d.Accept[s] = accepted
	}
	return d, nil
}

// accepted is the one label set of a plain acceptor.
const accepted LabelSet = 1

// newAcceptor returns n states without transitions, with a class for each used
// byte and one for all others.
func newAcceptor(n int, used *[256]bool) (*DFA, error) {
	d := &DFA{Labels: [][]Label{Reject: nil, accepted: {{}}}}
	firstUnused := slices.Index(used[:], false)
	for b := range d.Classes {
		if used[b] || b == firstUnused {
			d.Classes[b] = uint8(d.Width)
			d.Width++
		} else {
			d.Classes[b] = d.Classes[firstUnused]
		}
	}
	if n > maxEntries/d.Width {
		return nil, fmt.Errorf("%d states of %d byte classes are more than the limit of %d table entries", n, d.Width, maxEntries)
	}
	if n == 0 {
		d.Start = Dead
	}
	d.Next, d.Accept = slices.Repeat([]State{Dead}, n*d.Width), make([]LabelSet, n)
	return d, nil
}
