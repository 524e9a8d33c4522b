package keyword

import (
	"fmt"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// textIn returns the parser of an older keyword that both names a buffer and gives
// a content for it. shape adjusts the content.
func textIn(buffer traffic.Buffer, shape func(*content)) parser {
	return shorthand(buffer, shape, func(text string) ([]byte, error) { return []byte(text), nil })
}

// contentIn is like textIn, for a text that has a content's escapes and |hex| runs.
func contentIn(buffer traffic.Buffer, shape func(*content)) parser {
	return shorthand(buffer, shape, func(text string) ([]byte, error) { return decodeBytes(text, false, false) })
}

func shorthand(buffer traffic.Buffer, shape func(*content), decode func(string) ([]byte, error)) parser {
	return func(b *builder, value string) error {
		value, negated := cutNegation(value)
		text := unquote(value)
		if text == "" {
			return fmt.Errorf("expected a text to look for in %s", buffer)
		}
		decoded, err := decode(text)
		if err != nil {
			return err
		}
		c := &content{substring: substring{text: decoded}, negated: negated}
		shape(c)
		b.addTo(b.newClause(b.bufferView(buffer)), c, traits{moves: !negated, retries: !negated})
		return nil
	}
}

func anywhere(*content) {}

func anyCase(c *content) { c.caseless = true }

func asPrefix(c *content) { c.hasDepth, c.depth = true, operand{constant: int64(len(c.text))} }

func asExtension(c *content) {
	c.text = append([]byte{'.'}, c.text...)
	c.caseless, c.endsWith = true, true
}
