package dfa

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dolthub/swiss"
)

// maxPairs bounds the pairs of states that a comparison visits, to about 600 MB.
const maxPairs = 1 << 24

// A Comparison says how two languages differ. Each field is a shortest input
// that only one automaton accepts. It is nil if there is none, which means that
// the other language contains this one; the empty input is empty but not nil.
type Comparison struct {
	OnlyFirst, OnlySecond []byte
}

// Equal reports whether the languages are the same.
func (c Comparison) Equal() bool { return c.OnlyFirst == nil && c.OnlySecond == nil }

// Compare compares the languages of two automata, as [DFA.Final] defines them.
// Where it has the choice, it makes its examples of letters and digits.
//
// It walks the pairs of states breadth-first and gives up after 2^24 of them.
// Minimal automata keep that number low: if they are equal, it is their size.
func Compare(ctx context.Context, first, second *DFA) (Comparison, error) {
	var c Comparison
	if err := cmp.Or(first.Validate(), second.Validate()); err != nil {
		return c, err
	}
	alphabet := jointAlphabet(first, second)
	queue := []productState{{statePair: statePair{first.Start, second.Start}}}
	seen := swiss.NewMap[statePair, struct{}](uint32(first.Len() + 1))
	seen.Put(queue[0].statePair, struct{}{})
	for i := 0; i < len(queue) && (c.OnlyFirst == nil || c.OnlySecond == nil); i++ {
		if i%1024 == 0 && ctx.Err() != nil {
			return Comparison{}, ctx.Err()
		}
		if len(queue) > maxPairs {
			return Comparison{}, fmt.Errorf("the comparison needs more than %d pairs of states", maxPairs)
		}
		at := queue[i]
		switch inFirst, inSecond := first.Final(at.first), second.Final(at.second); {
		case inFirst && !inSecond && c.OnlyFirst == nil:
			c.OnlyFirst = inputTo(queue, i)
		case inSecond && !inFirst && c.OnlySecond == nil:
			c.OnlySecond = inputTo(queue, i)
		}
		for _, b := range alphabet {
			next := statePair{first.Step(at.first, b), second.Step(at.second, b)}
			wanted := next.first != Dead && c.OnlyFirst == nil || next.second != Dead && c.OnlySecond == nil
			if wanted && !seen.Has(next) {
				seen.Put(next, struct{}{})
				queue = append(queue, productState{next, int32(i), b})
			}
		}
	}
	return c, nil
}

type statePair struct{ first, second State }

// A productState was first reached from an earlier one in the queue, on a byte.
type productState struct {
	statePair
	from int32
	via  byte
}

func inputTo(queue []productState, i int) []byte {
	input := []byte{}
	for ; i > 0; i = int(queue[i].from) {
		input = append(input, queue[i].via)
	}
	slices.Reverse(input)
	return input
}

// jointAlphabet returns the most readable byte of each pair of classes.
func jointAlphabet(first, second *DFA) []byte {
	var alphabet []byte
	seen := map[[2]uint8]bool{}
	for _, span := range [][2]int{{'a', 'z'}, {'0', '9'}, {'A', 'Z'}, {' ', '~'}, {0, 255}} {
		for b := span[0]; b <= span[1]; b++ {
			if classes := [2]uint8{first.Classes[b], second.Classes[b]}; !seen[classes] {
				seen[classes], alphabet = true, append(alphabet, byte(b))
			}
		}
	}
	return alphabet
}
