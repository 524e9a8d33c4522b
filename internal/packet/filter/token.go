package filter

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxTokens bounds the depth of the parser's recursion, and of the tree. It is room for a list of
// 10,000 hosts; the kernel takes no BPF program of over 4,096 instructions.
const maxTokens = 1 << 15

// A token is a word or an operator. The last of an expression has no text.
type token struct {
	text   string
	offset int
}

// tokenPattern tries an IPv6 or Ethernet address first, which has two colons or more, unlike the
// 2:2 of ip[2:2]. A backslash makes a name of a keyword, as in "ip proto \tcp".
var tokenPattern = regexp.MustCompile(`^(?:[[:xdigit:]]*:[[:xdigit:]]*:[[:xdigit:]:.]*` +
	`|\\?[[:alnum:]](?:[-\w.]*[[:alnum:].])?` +
	`|&&|\|\||<<|>>|[<>=!]=?|[-+*/%&|^:()\[\]])`)

var synonyms = map[string]string{
	"&&": "and", "||": "or", "!": "not", "==": "=", "length": "len",
	"link": "ether", "ppp": "ether", "fddi": "ether", "wlan": "ether",
}

func split(expr string) (tokens []token, err error) {
	for rest := expr; ; {
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
		offset, text := len(expr)-len(rest), tokenPattern.FindString(rest)
		switch {
		case rest == "":
			return append(tokens, token{offset: offset}), nil
		case text == "":
			r, _ := utf8.DecodeRuneInString(rest)
			return nil, &Error{offset, fmt.Sprintf("unexpected character %+q", r)}
		case len(tokens) == maxTokens:
			return nil, &Error{offset, fmt.Sprintf("longer than %d words and operators", maxTokens)}
		}
		rest = rest[len(text):]
		if usual, ok := synonyms[text]; ok {
			text = usual
		}
		tokens = append(tokens, token{text, offset})
	}
}

// A parser reads tokens by recursive descent. After its first error it sees only the end of the
// expression, so that callers need not check each step; what they then return is never run.
type parser struct {
	tokens []token
	next   int
	err    *Error

	layer layer      // what vlan, mpls and pppoes have stepped over so far
	last  qualifiers // which a lone value takes over: "port 80 or 443"
}

// peek returns the text of the token that lies so far ahead.
func (p *parser) peek(ahead int) string { return p.tokens[min(p.next+ahead, len(p.tokens)-1)].text }

func (p *parser) atEnd() bool { return p.peek(0) == "" }

func (p *parser) take() token {
	t := p.tokens[p.next]
	p.next = min(p.next+1, len(p.tokens)-1)
	return t
}

func (p *parser) accept(text string) bool {
	if p.peek(0) != text {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(`"` + text + `"`)
	}
}

func (p *parser) unexpected(wanted string) {
	switch t := p.take(); {
	case t.text == "":
		p.fail(t, "expected %s at the end", wanted)
	case unsupported[t.text]:
		p.fail(t, "%q is not supported", t.text)
	default:
		p.fail(t, "expected %s, not %q", wanted, t.text)
	}
}

func (p *parser) fail(at token, format string, args ...any) {
	if p.err == nil {
		p.err = &Error{at.offset, fmt.Sprintf(format, args...)}
	}
	p.next = len(p.tokens) - 1
}
