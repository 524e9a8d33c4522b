// Package automata makes the families of automata that minimizers are tested
// and measured on. The same seed gives the same automaton.
package automata

import (
	"math/rand/v2"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// Blank returns n states without transitions or labels, over k symbols, with
// room for the given number of patterns. The symbols are the bytes from 'a' up,
// wrapping round, and have columns 0 to k-1; other bytes lead nowhere.
func Blank(n, k, patterns int) *dfa.DFA {
	d := &dfa.DFA{Width: min(k+1, 256), Accept: make([]dfa.LabelSet, n), Labels: [][]dfa.Label{nil}}
	for b := range d.Classes {
		d.Classes[b] = uint8(min(int(byte(b)-'a'), k))
	}
	d.Next = slices.Repeat([]dfa.State{dfa.Dead}, n*d.Width)
	for id := range uint32(patterns) {
		d.Labels = append(d.Labels, []dfa.Label{{ID: id}})
	}
	return d
}

// Random returns an automaton in which each transition is present with the
// given probability and has a uniform target, and half of the states accept.
func Random(r *rand.Rand, n, k, patterns int, density float64) *dfa.DFA {
	d := Blank(n, k, patterns)
	for s := range dfa.State(n) {
		for c := range k {
			if r.Float64() < density {
				d.Row(s)[c] = dfa.State(r.IntN(n))
			}
		}
	}
	return labelled(r, d)
}

// Acyclic returns a random automaton whose transitions lead a short way forward.
func Acyclic(r *rand.Rand, n, k, patterns int) *dfa.DFA {
	d := Blank(n, k, patterns)
	for s := range n - 1 {
		for c := range k {
			if c == 0 || r.IntN(2) == 0 {
				d.Row(dfa.State(s))[c] = dfa.State(min(s+1+r.IntN(4), n-1))
			}
		}
	}
	return labelled(r, d)
}

// SimpleCycles returns a connected automaton of n states over three symbols
// whose components are disjoint cycles of up to maxCycle states. Cycle i leads
// to cycles 2i+1 and 2i+2; the labels along a cycle repeat a short word, so
// that cycles shrink and merge.
func SimpleCycles(r *rand.Rand, n, maxCycle, patterns int) *dfa.DFA {
	d := Blank(n, 3, patterns)
	var heads []dfa.State
	for first := 0; first < n; {
		length, period := min(1+r.IntN(maxCycle), n-first), 1+r.IntN(3)
		for i := range length {
			d.Row(dfa.State(first + i))[0] = dfa.State(first + (i+1)%length)
			if i < period {
				d.Accept[first+i] = dfa.LabelSet(max(r.IntN(patterns+1), 1-i))
			} else {
				d.Accept[first+i] = d.Accept[first+i-period]
			}
		}
		if i := len(heads); i > 0 {
			d.Row(heads[(i-1)/2])[1+i%2] = dfa.State(first + r.IntN(length))
		}
		heads = append(heads, dfa.State(first))
		first += length
	}
	return d
}

// FibonacciRing returns a cycle of n states on one symbol, labelled by the
// Fibonacci word: the worst case of Hopcroft's and Moore's algorithms.
func FibonacciRing(n int) *dfa.DFA {
	shorter, word := []dfa.LabelSet{0}, []dfa.LabelSet{0, 1}
	for len(word) < n {
		shorter, word = word, slices.Concat(word, shorter)
	}
	d := Blank(n, 1, 1)
	copy(d.Accept, word)
	for s := range n {
		d.Row(dfa.State(s))[0] = dfa.State((s + 1) % n)
	}
	return d
}

// Chain returns n states in a row, of which the last accepts.
func Chain(n int) *dfa.DFA {
	d := Blank(n, 1, 1)
	for s := range dfa.State(n - 1) {
		d.Row(s)[0] = s + 1
	}
	d.Accept[n-1] = 1
	return d
}

// Inflate returns an equivalent of d with each state copied, and each
// transition led to a random copy of its target.
func Inflate(r *rand.Rand, d *dfa.DFA, copies int) *dfa.DFA {
	out := *d
	out.Next, out.Accept = slices.Repeat(d.Next, copies), slices.Repeat(d.Accept, copies)
	for i, t := range out.Next {
		if t != dfa.Dead {
			out.Next[i] += dfa.State(r.IntN(copies) * d.Len())
		}
	}
	return &out
}

// Words returns n random words over k symbols, with uniform lengths.
func Words(r *rand.Rand, n, k, minLength, maxLength int) []string {
	words := make([]string, n)
	for i := range words {
		word := make([]byte, minLength+r.IntN(maxLength-minLength+1))
		for j := range word {
			word[j] = 'a' + byte(r.IntN(k))
		}
		words[i] = string(word)
	}
	return words
}

func labelled(r *rand.Rand, d *dfa.DFA) *dfa.DFA {
	for s := range d.Accept {
		if r.IntN(2) == 0 {
			d.Accept[s] = dfa.LabelSet(1 + r.IntN(len(d.Labels)-1))
		}
	}
	return d
}
