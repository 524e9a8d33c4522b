package keyword

import (
	"errors"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/transform"
)

// decodedVariable stands for the decoded bytes in a Program's dependencies.
const decodedVariable = "the result of base64_decode"

// base64Decode decodes a stretch of the buffer for base64_data.
type base64Decode struct {
	limit, offset int
	relative      bool
	mode          transform.Base64
}

var base64Modes = map[string]transform.Base64{
	"rfc4648": transform.StopAtOther,
	"rfc2045": transform.SkipOthers,
	"strict":  transform.RefuseOthers,
}

func (s *base64Decode) setArgument(name, value string) (err error) {
	switch name {
	case "bytes":
		s.limit, err = parseInRange(value, 0, maxOffset)
	case "offset":
		s.offset, err = parseInRange(value, 0, maxOffset)
	case "relative":
		s.relative = true
	case "mode":
		var ok bool
		if s.mode, ok = base64Modes[value]; !ok {
			err = unknownArgument(value)
		}
	default:
		err = unknownArgument(name)
	}
	return err
}

func parseBase64Decode(b *builder, value string) error {
	s := new(base64Decode)
	if b.has(dialect.DecodesToLineEnd) {
		s.mode = transform.StopAtLineEnd
	}
	err1 := eachArgument(value, s.setArgument)
	result, err2 := b.define(decodedVariable)
	b.add(s, traits{relative: s.relative || b.has(dialect.DecodesInLastMatch), defines: result})
	return firstError(err1, err2)
}

func (s *base64Decode) try(e *Evaluator, at *cursor, _ *frame) bool {
	start := at.locate(s.offset, s.relative)
	if start < 0 {
		return false
	}
	e.decoded = s.appendDecoded(e.decoded[:0], at.data, start)
	e.work += len(e.decoded)
	return len(e.decoded) > 0
}

func (s *base64Decode) appendDecoded(out, data []byte, start int) []byte {
	text := data[min(start, len(data)):]
	if s.limit > 0 {
		text = text[:min(s.limit, len(text))]
	}
	return s.mode.Decode(out, text)
}

func parseBase64Data(b *builder, value string) error {
	if value != "" {
		return errNoValue
	}
	decoded := b.variable(decodedVariable)
	if decoded == 0 {
		return errors.New("there is no base64_decode before it")
	}
	b.sticky = b.newClause(nil)
	b.sticky.option, b.sticky.decoded = b.option, decoded
	return nil
}

// selectDecoded is the step that puts the cursor at the start of the decoded bytes.
type selectDecoded struct{}

func (selectDecoded) try(e *Evaluator, _ *cursor, f *frame) bool {
	// A copy, since a step on these bytes may decode again.
	start := len(e.views.arena)
	e.views.arena = append(e.views.arena, e.decoded...)
	e.work += retryCost * len(e.decoded) // charged as work, so that the budget also bounds the arena
	e.epoch++
	f.cursor = cursor{data: e.views.arena[start:], last: true}
	return true
}
