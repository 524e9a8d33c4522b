package keyword

import (
	"math"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// isDataAt tests that the buffer has a byte at an offset.
type isDataAt struct {
	offset            operand
	relative, negated bool
	// countsFromOne is Suricata's reading of a relative offset: 1 is the byte at the cursor.
	countsFromOne bool
}

func parseIsDataAt(b *builder, value string) error {
	first, rest, err := positional(value, 1, "an offset")
	if err != nil {
		return err
	}
	offset, negated := cutNegation(first[0])
	s := &isDataAt{negated: negated}
	for _, argument := range rest {
		switch strings.ToLower(argument) {
		case "relative":
			s.relative, s.countsFromOne = true, b.has(dialect.DataAtCountsFrom1)
		case "rawbytes":
			defer func(sticky *clause) { b.sticky = sticky }(b.sticky)
			b.sticky = b.sharedClause(b.payloadView())
		default:
			return unknownArgument(argument)
		}
	}
	s.offset, err = b.offsetOperand(offset, 0)
	if s.negated && s.relative && s.offset == (operand{constant: 1}) {
		if c := b.contentToEnd(); c != nil && b.has(dialect.DataAtEndsContent) {
			c.endsWith = true
			return nil
		}
	}
	b.add(s, traits{relative: s.relative, reads: s.offset.variable})
	return err
}

// contentToEnd returns the content that Suricata ties to the buffer's end for isdataat:!1,relative.
// That is the last step or, under a sticky buffer, its last content or pcre. It is nil if there
// is none, or if the cursor is just after that content, so that the plain test says the same.
func (b *builder) contentToEnd() *content {
	for i, n := range slices.Backward(b.steps) {
		c, isContent := n.step.(*content)
		_, isPattern := n.step.(*regexSearch)
		switch {
		case b.sticky != nil && n.clause != b.sticky:
		case isContent && (c.negated || i < len(b.steps)-1):
			return c
		case isContent, isPattern, b.sticky == nil:
			return nil
		}
	}
	return nil
}

func (s *isDataAt) anchors() (start, end bool) { return false, s.negated }

func (s *isDataAt) try(e *Evaluator, at *cursor, _ *frame) bool {
	index := at.locate(s.offset.offset(e), s.relative)
	if s.countsFromOne {
		index--
	}
	if s.negated {
		return index >= len(at.data) && at.last
	}
	return index < len(at.data)
}

// length tests the buffer's size, or what is left of it after the cursor.
type length struct {
	comparison
	relative bool
}

func parseBufferLength(b *builder, value string) error {
	value, argument, relative := strings.Cut(value, ",")
	if relative && strings.TrimSpace(argument) != "relative" {
		return unknownArgument(argument)
	}
	c, err := b.comparison(value)
	b.add(&length{c, relative}, traits{relative: relative})
	return err
}

func parseURILength(b *builder, value string) error {
	value, form, _ := strings.Cut(value, ",")
	buffer := "http_uri"
	switch form = strings.TrimSpace(form); {
	case form == "raw", form == "" && b.has(dialect.RawURILength):
		buffer = "http_raw_uri"
	case form != "norm" && form != "":
		return unknownArgument(form)
	}
	c, err := b.lengthComparison(value)
	b.addTo(b.sharedClause(b.legacyView(buffer)), &length{comparison: c}, traits{})
	return err
}

func parseFileSize(b *builder, value string) error {
	file := b.bufferView(traffic.FileData)
	var in *clause
	if way, size, ok := strings.Cut(value, ","); ok {
		defer func(sticky *clause) { b.sticky = sticky }(b.sticky)
		if err := sticky(traffic.FileData)(b, way); err != nil {
			return err
		}
		in, value = b.sticky, size
	} else {
		in = b.sharedClause(file)
	}
	c, err := b.comparison(value)
	b.addTo(in, &length{comparison: c}, traits{})
	return err
}

func (s *length) anchors() (start, end bool) { return true, true }

func (s *length) try(_ *Evaluator, at *cursor, _ *frame) bool {
	size := len(at.data) - at.locate(0, s.relative)
	// Before a body's last piece, only "at least so long" can be known.
	return s.holds(int64(size)) && (at.last || s.holds(math.MaxInt64))
}

func parsePayloadSize(b *builder, value string) error {
	c, err := b.lengthComparison(value)
	b.testsSize = true
	if part := ownPayloads[b.Protocol]; part != nil {
		b.packetGuard(func(p *traffic.Packet) bool {
			first := append(part(nil, p), nil)[0]
			return c.holds(int64(len(first)))
		})
		return err
	}
	if s := &b.Sieve; !c.negated && c.ignored == 0 {
		s.MinSize = int(min(max(c.low, int64(s.MinSize)), maxOffset))
		s.MaxSize = int(max(min(c.high, int64(s.MaxSize)), -1))
	}
	b.guard(func(in *Input) bool {
		payload := in.Payload
		if in.Message != nil {
			payload, _ = in.Message.Buffer(traffic.Payload)
		}
		return c.holds(int64(len(payload)))
	})
	return err
}
