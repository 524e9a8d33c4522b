// Package position removes the empty moves and assertions from a Thompson NFA.
//
// What is left is a Glushkov automaton. Its states, called positions, are the
// places in the pattern that read a byte, so every edge into a position reads the
// same set of bytes. For the anchored a(b|c)*d:
//
//	position   0 (Begin)   1       2       3       4
//	reads                  a       b       c       d
//	followers  1           2 3 4   2 3 4   2 3 4   none; it has the label
//
// A step is then "take the followers of the live positions, keep those that read
// this byte", which is all that the subset construction, the bit-parallel NFA and
// the PikeVM have to know.
package position

import (
	"github.com/bits-and-blooms/bitset"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/byteclass"
	"github.com/dpimatch/dpimatch/regex"
)

// ID is an index into [Automaton.Positions].
type ID int32

// Begin is the only live position before the first byte.
const Begin ID = 0

// A Position stands for having just read one byte of a pattern.
type Position struct {
	Reads  regex.ByteSet
	Follow []ID // may be shared between positions
	Labels []dfa.Label
}

// An Automaton lists its positions in the order of the pattern's text, so that
// most edges go from one position to the next.
type Automaton struct {
	Positions []Position
	// Waiting counts the first positions, those at which no match is under
	// way: Begin, and the loop that lets a search start anywhere.
	Waiting int
}

// ByteClasses returns the coarsest partition of the bytes that no position splits.
func (a *Automaton) ByteClasses() byteclass.Partition {
	classes := byteclass.Whole()
	for i := 1; i < len(a.Positions); i++ {
		if a.Positions[i].Reads != a.Positions[i-1].Reads {
			classes.Split(a.Positions[i].Reads)
		}
	}
	return classes
}

// Readers returns, for each byte class, the set of positions that read its bytes.
func (a *Automaton) Readers(classes byteclass.Partition) []*bitset.BitSet {
	readers := make([]*bitset.BitSet, len(classes))
	for c := range classes {
		readers[c] = bitset.New(uint(len(a.Positions)))
	}
	var read []int // the classes of the last position, which a counted repeat has a thousand times
	for p := range a.Positions {
		if reads := a.Positions[p].Reads; p == 0 || reads != a.Positions[p-1].Reads {
			read = read[:0]
			for c, class := range classes {
				if reads.Intersect(class) == class {
					read = append(read, c)
				}
			}
		}
		for _, c := range read {
			readers[c].Set(uint(p))
		}
	}
	return readers
}
