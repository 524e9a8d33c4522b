package keyword

import (
	"errors"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
)

// lastContent returns the step that a modifier qualifies.
func (b *builder) lastContent() (*node, *content, error) {
	for i := len(b.steps) - 1; i >= 0; i-- {
		if c, ok := b.steps[i].step.(*content); ok {
			return &b.steps[i], c, nil
		}
	}
	return nil, nil, errors.New("there is no content before it")
}

// parseModifier reads an option that qualifies the content before it.
func parseModifier(b *builder, value string) error {
	return b.modifyContent(b.rule.Options[b.option].Name, unquote(value))
}

func (b *builder) modifyContent(name, value string) error {
	n, c, err := b.lastContent()
	if err != nil {
		return err
	}
	switch name {
	case "offset":
		c.hasOffset = true
		c.offset, err = b.offsetOperand(b.octalIf(dialect.OctalWindows, value), -maxOffset)
	case "depth":
		c.hasDepth = true
		c.depth, err = b.offsetOperand(b.octalIf(dialect.OctalWindows, value), 1)
	case "distance":
		c.isRelative = true
		c.distance, err = b.offsetOperand(b.octalIf(dialect.OctalWindows, value), -maxOffset)
	case "within":
		c.isRelative, c.hasWithin = true, true
		c.within, err = b.offsetOperand(b.octalIf(dialect.OctalWindows, value), 1)
	case "fast_pattern", "fast_pattern_offset", "fast_pattern_length":
		err = c.chooseFast(name, value, value == "only" && !c.caseless && b.has(dialect.FastOnlyIsCaseless))
	case "width", "endian":
		err = c.widen(name, value)
	default:
		err = c.setFlag(name, value)
	}
	n.relative = c.isRelative
	n.reads = c.offset.variable | c.depth.variable | c.distance.variable | c.within.variable
	return err
}

func (c *content) setFlag(name, value string) error {
	switch name {
	case "nocase":
		c.caseless = true
	case "startswith":
		c.hasDepth, c.depth = true, operand{constant: int64(len(c.text))}
	case "endswith":
		c.endsWith = true
	default:
		return unknownArgument(name, "nocase", "startswith", "endswith", "offset", "depth", "distance", "within", "fast_pattern")
	}
	if value != "" {
		return errNoValue
	}
	return nil
}

func (c *content) chooseFast(name, value string, onlyIsCaseless bool) error {
	c.fast = true
	var err1, err2 error
	length := c.fastPart.end - c.fastPart.start
	switch first, second, isPair := strings.Cut(value, ","); {
	case name == "fast_pattern_offset":
		c.fastPart.start, err1 = parseInRange(value, 0, len(c.text)-1)
	case name == "fast_pattern_length":
		length, err1 = parseInRange(value, 0, len(c.text))
	case isPair:
		c.fastPart.start, err1 = parseInRange(first, 0, len(c.text)-1)
		length, err2 = parseInRange(second, 0, len(c.text))
	case value == "only":
		// Snort 2 leaves such a content to its prefilter, which ignores case.
		c.caseless = c.caseless || onlyIsCaseless
	case value != "":
		return unknownArgument(value)
	}
	c.fastPart.end = c.fastPart.start + length
	return firstError(err1, err2)
}

// widen reads Snort 3's width and endian, which spell each character in 16 or 32 bits.
func (c *content) widen(name, value string) error {
	switch name + " " + value {
	case "width 8":
		c.width = 1
	case "width 16":
		c.width = 2
	case "width 32":
		c.width = 4
	case "endian big", "endian little":
		c.littleEndian = value == "little"
	default:
		return unknownArgument(name + " " + value)
	}
	return nil
}

func parseURIContent(b *builder, value string) error {
	return firstError(parseContent(b, value), b.moveContent(b.legacyView("http_uri")))
}

// moveContent puts the last content into another buffer.
func (b *builder) moveContent(v *View) error {
	n, _, err := b.lastContent()
	if err == nil {
		n.clause = b.sharedClause(v)
	}
	return err
}
