// Package typo finds the name that a mistyped one was meant to be.
package typo

import (
	"cmp"
	"iter"
	"strings"
)

// Hint returns words to append to an error, such as "; did you mean -rules?" for the
// prefix "-". It returns nothing if no name is near.
func Hint(prefix, word string, names iter.Seq[string]) string {
	if name := Nearest(word, names); name != "" {
		return "; did you mean " + prefix + name + "?"
	}
	return ""
}

// Nearest returns the other name that the fewest edits make of word, in any letter case, and of
// several the one that begins most like it. It allows one edit from three letters on, and two
// from seven: past that, a name is more likely another word than a slip.
func Nearest(word string, names iter.Seq[string]) (nearest string) {
	const longest = 100 // bounds the quadratic work
	limit, lower := min((len(word)+1)/4, 2), strings.ToLower(word)
	mostShared := 0
	for name := range names {
		if name == word || len(name) > longest || max(len(name)-len(word), len(word)-len(name)) > limit {
			continue
		}
		n, shared := edits(lower, strings.ToLower(name)), sharedPrefix(lower, strings.ToLower(name))
		if n <= limit && (nearest == "" || cmp.Or(n-limit, mostShared-shared, cmp.Compare(name, nearest)) < 0) {
			nearest, limit, mostShared = name, n, shared
		}
	}
	return nearest
}

func sharedPrefix(a, b string) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}

// edits counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func edits(a, b string) int {
	// row[j] is the count for a[:i] and b[:j]; last and older are the rows for i-1 and i-2.
	row, last, older := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row, last, older = older, row, last
		row[0] = i
		for j := 1; j <= len(b); j++ {
			row[j] = min(last[j], row[j-1], last[j-1]) + 1
			if a[i-1] == b[j-1] {
				row[j] = min(row[j], last[j-1])
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
