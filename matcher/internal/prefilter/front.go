package prefilter

import (
	"cmp"
	"slices"
	"strings"
)

// maxShort is a number of short spellings that would fill any filter.
const maxShort = 200

func byLength(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }

// textsOf returns the distinct texts of the spellings, by rising length.
func textsOf(spellings []spelling) []string {
	texts := make([]string, len(spellings))
	for i, s := range spellings {
		texts[i] = s.text
	}
	slices.SortFunc(texts, byLength)
	return slices.Compact(texts)
}

// newFront returns filters that let every text through, or none if walking
// the DFA over all bytes would be cheaper. Long texts are filtered by their
// pairs of bytes, and short ones, which have too few pairs, by their bytes.
func newFront(texts []string) (best []filter) {
	// Try each length from which a spelling could count as long.
	least, tried := float32(walkCost), -1
	for shortest := 2; shortest <= 4; shortest++ {
		n, _ := slices.BinarySearchFunc(texts, shortest, func(text string, length int) int { return len(text) - length })
		if n == tried || n > maxShort {
			continue
		}
		short, long := make([]sequence, n), texts[n:]
		for i, text := range texts[:n] {
			short[i] = caseless(text)
		}
		singles, _, singlesCost := newSetFilter(short)
		pairs, pairsCost := newPairFilter(long)
		tried = n
		if singlesCost+pairsCost < least {
			best, least = []filter{singles, pairs}, singlesCost+pairsCost
		}
	}
	return slices.DeleteFunc(best, func(f filter) bool { return len(f.banks) == 0 })
}

// caseless returns the window that matches a lower-case text in either case.
func caseless(text string) sequence {
	sets := make(sequence, len(text))
	for i, b := range []byte(text) {
		sets[i].Add(b)
		if 'a' <= b && b <= 'z' {
			sets[i].Add(b - 'a' + 'A')
		}
	}
	return sets
}
