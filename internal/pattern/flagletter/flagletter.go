// Package flagletter reads and writes the letters after a pattern, as in /ab+c/is.
package flagletter

import (
	"strings"
)

// In each list, letter number n stands for bit n. The package imports neither matcher nor regex,
// so that they and those who only read text can use it; its test holds them together.
const (
	// All has the letters of a pattern list, for matcher.Flags. H (once), L (with start),
	// Q (quiet) and C (combination) are Hyperscan's, and F (literal) is grep's.
	All = "ismxHLEFQC"
	// Needless has Hyperscan's letters for what is always so: V allows empty matches, and P any superset of the matches.
	Needless = "VP"
	// Syntax has those that change what a pattern matches, as rules spell them, for regex.Flags.
	Syntax = "ismxEG"
)

// Flags is matcher.Flags or regex.Flags.
type Flags interface{ ~uint32 }

// Parse returns the matcher.Flags of those letters that are in All.
func Parse[F Flags](letters string) F { return parse[F](All, letters) }

// ParseSyntax returns the regex.Flags of those letters that are in Syntax.
func ParseSyntax[F Flags](letters string) F { return parse[F](Syntax, letters) }

func parse[F Flags](known, letters string) (flags F) {
	for bit, letter := range known {
		if strings.ContainsRune(letters, letter) {
			flags |= 1 << bit
		}
	}
	return flags
}

// Format returns the letters of a matcher.Flags, in the order of All.
func Format[F Flags](flags F) string {
	var letters []byte
	for bit := range len(All) {
		if flags&(1<<bit) != 0 {
			letters = append(letters, All[bit])
		}
	}
	return string(letters)
}

// OnlySyntax returns those of the letters that are in Syntax.
func OnlySyntax(letters string) string {
	return strings.Map(func(letter rune) rune {
		if strings.ContainsRune(Syntax, letter) {
			return letter
		}
		return -1
	}, letters)
}
