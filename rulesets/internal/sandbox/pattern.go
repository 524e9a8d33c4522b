package sandbox

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/regex"
)

// A pattern is one of Lua's, translated for the backtracker. gopher-lua's own matcher
// cannot be stopped, and ("a"):rep(99):find(("a*"):rep(20).."b") would take it years.
type pattern struct {
	program    *backtrack.Program
	isAnchored bool
	captures   []capture
}

type capture struct {
	group      int
	isPosition bool // written ()
}

var classes = map[byte]string{
	'a': "alpha", 'c': "cntrl", 'd': "digit", 'g': "graph", 'l': "lower", 'p': "punct", 's': "space", 'u': "upper", 'w': "alnum", 'x': "xdigit",
}

var repeats = map[byte]string{'*': "*", '+': "+", '?': "?", '-': "*?"}

var errMalformed = errors.New("malformed pattern")

func compilePattern(text string) (*pattern, error) {
	p := new(pattern)
	text, p.isAnchored = strings.CutPrefix(text, "^")
	var expr strings.Builder
	var keep []int
	for groups := 0; text != ""; {
		piece, length := "", 1
		switch {
		case text[0] == '(':
			groups++
			piece, keep = "(", append(keep, groups)
			p.captures = append(p.captures, capture{groups, strings.HasPrefix(text, "()")})
		case text[0] == ')':
			piece = ")"
		case text == "$":
			piece = `\z`
		case strings.HasPrefix(text, "%b") && len(text) >= 4:
			groups++
			piece, length = fmt.Sprintf(`(\x%02x(?:[^\x%02[1]x\x%02[2]x]|(?!\x%02[2]x)(?%[3]d))*+\x%02[2]x)`, text[2], text[3], groups), 4
		case strings.HasPrefix(text, "%f["):
			set, n := singleByte(text[2:])
			// Lua takes the subject to have a zero byte at each end.
			piece, length = fmt.Sprintf(`(?<!%s)(?=%[1]s)`, set), n+2
			if holdsZero(set) {
				piece = fmt.Sprintf(`(?<!^)(?<!%s)(?=%[1]s|\z)`, set)
			}
			if n == 0 {
				return nil, errMalformed
			}
		case len(text) > 1 && text[0] == '%' && '1' <= text[1] && int(text[1]-'0') <= min(len(p.captures), 9):
			piece, length = fmt.Sprintf(`\g{%d}`, p.captures[text[1]-'1'].group), 2
		default:
			if piece, length = singleByte(text); length == 0 {
				return nil, errMalformed
			}
			if length < len(text) && repeats[text[length]] != "" {
				piece, length = piece+repeats[text[length]], length+1
			}
		}
		expr.WriteString(piece)
		text = text[length:]
	}
	tree, err := regex.Parse(expr.String(), regex.DotAll)
	if err != nil {
		return nil, errMalformed
	}
	p.program = backtrack.Compile(tree, keep...)
	return p, nil
}

func holdsZero(set string) bool {
	holds, _ := regexp.MatchString(set, "\x00")
	return holds
}

// singleByte translates the item at the start of text that matches one byte. The length is 0 if that is cut short.
func singleByte(text string) (expr string, length int) {
	switch {
	case text[0] == '.':
		return ".", 1
	case text[0] != '[':
		member, n := setMember(text)
		return "[" + member + "]", n
	}
	var set strings.Builder
	set.WriteByte('[')
	i := 1
	if strings.HasPrefix(text, "[^") {
		set.WriteByte('^')
		i++
	}
	for first := i; i < len(text) && (text[i] != ']' || i == first); {
		member, n := setMember(text[i:])
		if n == 0 {
			return "", 0
		}
		if n == 1 && i+2 < len(text) && text[i+1] == '-' && text[i+2] != ']' {
			member, n = fmt.Sprintf(`%s-\x%02x`, member, text[i+2]), 3
		}
		set.WriteString(member)
		i += n
	}
	if i == len(text) {
		return "", 0
	}
	return set.String() + "]", i + 1
}

func setMember(text string) (expr string, length int) {
	switch {
	case text[0] != '%':
		return fmt.Sprintf(`\x%02x`, text[0]), 1
	case len(text) == 1:
		return "", 0
	case classes[text[1]] != "":
		return "[:" + classes[text[1]] + ":]", 2
	case 'A' <= text[1] && text[1] <= 'Z' && classes[text[1]|0x20] != "":
		return "[:^" + classes[text[1]|0x20] + ":]", 2
	}
	return cmp.Or(map[byte]string{'z': `\x00`, 'Z': `\x01-\xff`}[text[1]], fmt.Sprintf(`\x%02x`, text[1])), 2
}
