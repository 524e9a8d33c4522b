// Package flagletter reads and writes the letters after a pattern, as in /ab+c/is.
package flagletter

import "strings"

// Letter number n stands for bit n of matcher.Flags. The package imports neither matcher nor
// regex, so that they and those who only read text can use it; its test holds them together.
const (
	// Syntax has PCRE's letters, which change what a pattern matches. Only these have the
	// same bits in regex.Flags.
	Syntax = "ismx"
	// All adds Hyperscan's, which change what is reported: H (once) and L (with start).
	All = Syntax + "HL"
)

// Flags is matcher.Flags or regex.Flags.
type Flags interface {
	~uint8 | ~uint16 | ~uint32 | ~uint
}

// Parse returns the flags of those letters that are in All.
func Parse[F Flags](letters string) F {
	var flags F
	for bit, letter := range All {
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
