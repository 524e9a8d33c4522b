package keyword

import (
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/ber"
)

// berStep moves the cursor into an element of a given type, or past it.
type berStep struct {
	tag            ber.Tag
	skip, optional bool
}

func parseBER(skip bool) parser {
	return func(b *builder, value string) error {
		value, argument, optional := strings.Cut(value, ",")
		if optional && (!skip || strings.TrimSpace(argument) != "optional") {
			return unknownArgument(argument)
		}
		identifier, err := parseInRange(value, 0, 255)
		b.add(&berStep{ber.Tag(identifier), skip, optional}, traits{relative: true, moves: true})
		return err
	}
}

func (s *berStep) anchors() (start, end bool) { return true, false }

func (s *berStep) try(_ *Evaluator, at *cursor, f *frame) bool {
	header, ok := ber.ReadHeader(at.data[at.pos:])
	if !ok || header.Tag != s.tag {
		return ok && s.optional
	}
	f.pos += header.Size
	if s.skip {
		f.pos += min(header.Length, len(at.data))
	}
	return f.pos <= len(at.data)
}

// asn1 looks through an element and those within it for encodings that overflow decoders.
type asn1 struct {
	bitString, double bool
	oversize          int // -1 for no limit
	offset            int
	relative          bool
}

func parseASN1(b *builder, value string) error {
	s := &asn1{oversize: -1}
	words := strings.Fields(strings.ReplaceAll(value, ",", " "))
	for i := 0; i < len(words); i++ {
		var err error
		switch name := words[i]; {
		case name == "bitstring_overflow":
			s.bitString = true
		case name == "double_overflow":
			s.double = true
		case name == "oversize_length" && i+1 < len(words):
			i++
			s.oversize, err = parseInRange(words[i], 0, maxOffset-1)
		case (name == "absolute_offset" || name == "relative_offset") && i+1 < len(words):
			i++
			s.relative = name == "relative_offset"
			s.offset, err = parseInRange(words[i], -maxOffset, maxOffset)
		default:
			err = unknownArgument(name)
		}
		if err != nil {
			return err
		}
	}
	b.add(s, traits{relative: s.relative})
	return nil
}

func (s *asn1) anchors() (start, end bool) { return true, false }

func (s *asn1) try(e *Evaluator, at *cursor, _ *frame) bool {
	start := at.locate(s.offset, s.relative)
	if start < 0 || start > len(at.data) {
		return false
	}
	for data := at.data[start:]; ; e.work++ {
		header, ok := ber.ReadHeader(data)
		if !ok {
			return false
		}
		data = data[header.Size:]
		contents := data[:min(header.Length, len(data))]
		if s.overflows(header, contents) {
			return true
		}
		if header.Tag&ber.Constructed == 0 {
			data = data[len(contents):]
		}
	}
}

func (s *asn1) overflows(header ber.Header, contents []byte) bool {
	switch {
	case s.oversize >= 0 && header.Length > s.oversize:
		return true
	case len(contents) == 0:
		return false
	case header.Tag == ber.BitString: // more unused bits than there are bits
		return s.bitString && int64(contents[0]) > int64(header.Length-1)*8
	case header.Tag == ber.Real: // a decimal form longer than decoders allow for
		return s.double && contents[0]&0xc0 == 0 && header.Length > 256
	}
	return false
}
