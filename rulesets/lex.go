package rulesets

import (
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
)

// wordBytes are the bytes of actions, protocols, keywords and variables.
var wordBytes = func() (is [256]bool) {
	for _, c := range "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-" {
		is[c] = true
	}
	return is
}()

func wordLength(text string) int {
	n := 0
	for n < len(text) && wordBytes[text[n]] {
		n++
	}
	return n
}

// lineEnd returns the offset of the line break at or after i, or len(text).
func lineEnd(text string, i int) int {
	if n := strings.IndexByte(text[i:], '\n'); n >= 0 {
		return i + n
	}
	return len(text)
}

// skipBlanks skips spaces within a line, no-break spaces from web pages and
// the byte-order marks that concatenating files leaves.
func skipBlanks(text string, i int) int {
	for i < len(text) {
		switch c := text[i]; {
		case c != '\n' && ascii.IsSpace(c):
			i++
		case c == 0xc2 && strings.HasPrefix(text[i:], "\u00a0"):
			i += len("\u00a0")
		case c == 0xef && strings.HasPrefix(text[i:], "\ufeff"):
			i += len("\ufeff")
		default:
			return i
		}
	}
	return i
}

// continuationEnd returns the start of the next line if text[i] is a
// backslash that ends its line, and i otherwise.
func continuationEnd(text string, i int) int {
	if i < len(text) && text[i] == '\\' {
		if j := skipBlanks(text, i+1); j == len(text) || text[j] == '\n' {
			return min(j+1, len(text))
		}
	}
	return i
}

// skipFiller skips what may stand between two tokens: space, line breaks with
// or without a backslash, and comments.
func skipFiller(text string, i int) int {
	for {
		i = skipBlanks(text, i)
		switch {
		case i == len(text):
			return i
		case text[i] == '\n':
			i++
		case text[i] == '#':
			i = lineEnd(text, i)
		case text[i] == '/' && strings.HasPrefix(text[i:], "/*"):
			length := strings.Index(text[i+2:], "*/")
			if length < 0 {
				return i
			}
			i += length + len("/**/")
		case continuationEnd(text, i) > i:
			i = continuationEnd(text, i)
		default:
			return i
		}
	}
}

// endsLine reports whether only space or a comment follows on the line.
func endsLine(text string, i int) bool {
	next := skipBlanks(text, i)
	return next == len(text) || text[next] == '\n' || text[next] == '#' && next > i || continuationEnd(text, next) > next
}

// quote shows a user's text in a message, cut short if it is long.
func quote(text string) string {
	const limit = 60
	if len(text) > limit {
		return strconv.Quote(text[:limit]) + "..."
	}
	return strconv.Quote(text)
}

// tokenAt quotes what stands at text[i], for a message.
func tokenAt(text string, i int) string {
	end := i
	for end < len(text) && end < i+100 && !ascii.IsSpace(text[end]) {
		end++
	}
	return quote(text[i:end])
}

// A syntaxError is a fault at an offset in a rule's text.
type syntaxError struct {
	offset int
	cause  string
}
