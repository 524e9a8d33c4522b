package keyword

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
)

// content looks for a string within a window of the buffer.
type content struct {
	substring
	negated bool

	// The window begins offset bytes after the start and is depth bytes long; or
	// it begins distance bytes after the cursor and is within bytes long. Suricata
	// allows both, and then both must hold.
	offset, depth, distance, within            operand
	hasOffset, hasDepth, isRelative, hasWithin bool
	endsWith                                   bool
	needsWindow                                bool // see dialect.NegatesInWindow

	fast     bool // the rule's author chose it for the prefilter
	fastPart span // of the text; empty for all of it
}

func parseContent(b *builder, value string) error {
	value, negated := cutNegation(value)
	quoted, modifiers, err := cutQuoted(value)
	if err != nil {
		return err
	}
	text, err := decodeBytes(quoted, b.hasQuietly(dialect.CEscapes), b.mayHave(dialect.LoneHexDigits))
	if err != nil {
		return err
	}
	c := &content{substring: substring{text: text}, negated: negated}
	b.add(c, traits{moves: !negated, retries: !negated})
	if modifiers == "" {
		return nil
	}
	modifiers, ok := strings.CutPrefix(modifiers, ",")
	if !ok {
		return fmt.Errorf("unexpected %q after the string", modifiers)
	}
	return eachArgument(modifiers, func(name, value string) error { return b.modifyContent(name, value) })
}

// decodeBytes reads a content's text, with its escapes and its |hex| runs.
func decodeBytes(text string, cEscapes, loneDigits bool) ([]byte, error) {
	decoded := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '|':
			run, _, closed := strings.Cut(text[i+1:], "|")
			if !closed {
				return nil, errors.New(`a "|" is never closed`)
			}
			var err error
			if decoded, err = appendHex(decoded, run, loneDigits); err != nil {
				return nil, err
			}
			i += len(run) + 1
		case c == '\\' && i+1 < len(text):
			i++
			if k := strings.IndexByte("abfnrtv", text[i]); k >= 0 && cEscapes {
				decoded = append(decoded, "\a\b\f\n\r\t\v"[k])
			} else if c, digits := hexPrefix(text[i+1:]); text[i] == 'x' && cEscapes {
				if digits == 0 {
					return nil, errors.New(`\x needs a hexadecimal digit`)
				}
				decoded, i = append(decoded, c), i+digits
			} else if cEscapes || strings.IndexByte(`\";:|'`, text[i]) >= 0 {
				decoded = append(decoded, text[i])
			} else {
				return nil, fmt.Errorf(`unknown escape %q: write a backslash as \\ or |5C|`, text[i-1:i+1])
			}
		default:
			decoded = append(decoded, c)
		}
	}
	if len(decoded) == 0 {
		return nil, errors.New("the string is empty")
	}
	return decoded, nil
}

// hexPrefix reads up to two hexadecimal digits.
func hexPrefix(text string) (c byte, digits int) {
	for ; digits < min(2, len(text)) && ascii.DigitValue(text[digits]) < 16; digits++ {
		c = c<<4 | byte(ascii.DigitValue(text[digits]))
	}
	return c, digits
}

func appendHex(decoded []byte, run string, loneDigits bool) ([]byte, error) {
	const separators = " \t,"
	for rest := strings.TrimLeft(run, separators); rest != ""; {
		c, digits := hexPrefix(rest)
		if digits == 0 || digits == 1 && !loneDigits {
			return nil, fmt.Errorf("%q is not pairs of hexadecimal digits", "|"+run+"|")
		}
		decoded, rest = append(decoded, c), strings.TrimLeft(rest[digits:], separators)
	}
	return decoded, nil
}

// check completes the content once the whole rule is read, and notes if it cannot match.
func (c *content) check(b *builder, in *clause) {
	c.prepare()
	if c.negated {
		c.needsWindow = (c.distance != operand{} || c.offset != operand{} || c.within.variable != 0) && b.has(dialect.NegatesInWindow)
		return
	}
	room := int64(maxOffset)
	for _, window := range [...]operand{c.depth, c.within} {
		if window.constant > 0 {
			room = min(room, window.constant)
		}
	}
	for _, n := range b.steps {
		if size, ok := n.step.(*length); ok && n.clause == in && !size.relative && !size.negated && size.ignored == 0 {
			room = min(room, size.high)
		}
	}
	if room < int64(len(c.text)) {
		b.doubt("content: %d bytes do not fit in %d, so the rule can never match", len(c.text), room)
	}
	if v := in.view; v != nil && v.buffer == httpmsg.Host && v.source == nil && slices.ContainsFunc(c.text, ascii.IsUpper) {
		b.doubt("content: %s is in lower case, so the rule can never match", v)
	}
}

func (c *content) anchors() (start, end bool) {
	return !c.negated && (c.hasDepth || c.hasWithin || c.hasOffset), c.endsWith
}

// window returns the stretch of the buffer in which the text must lie.
func (c *content) window(e *Evaluator, at *cursor) (start, end int) {
	end = len(at.data)
	if c.hasOffset || c.hasDepth {
		start = at.fromStart(c.offset.offset(e))
		if c.hasDepth {
			end = min(end, start+c.depth.offset(e))
		}
	}
	if c.isRelative {
		from := at.pos + c.distance.offset(e)
		start = max(start, from)
		if c.hasWithin {
			end = min(end, from+c.within.offset(e))
		}
	}
	if c.endsWith {
		start = max(start, len(at.data)-len(c.text))
		if !at.last {
			end = 0
		}
	}
	return max(start, 0), end
}

func (c *content) try(e *Evaluator, at *cursor, f *frame) bool {
	start, end := c.window(e, at)
	if c.negated {
		if c.endsWith && !at.last || c.needsWindow && end <= start && (!c.isRelative || at.pos < len(at.data)) {
			return false
		}
		found := c.index(at.data, start, end)
		if found < 0 {
			e.work += max(end-start, 0)
		} else {
			e.work += found - start
		}
		return found < 0
	}

	// If the later steps failed after a match at some position, they would fail there again,
	// so no position is tried twice. Without this, content:"a"; content:"a"; distance:0; ...
	// would try every combination of positions in "aaaa...".
	switch {
	case f.attempts > 0:
		start = f.start + 1
	case f.epoch == e.epoch && !e.program.hasVariables && f.tried.start <= start && start <= f.tried.end:
		start = f.tried.end
	default:
		f.epoch, f.tried = e.epoch, span{start, start}
	}
	found := c.index(at.data, start, end)
	if found < 0 {
		f.tried.end = max(start, end-len(c.text)+1)
		e.work += f.tried.end - start
		return false
	}
	e.work += found - start
	f.start, f.pos, f.tried.end = found, found+len(c.text), found+1
	return true
}
