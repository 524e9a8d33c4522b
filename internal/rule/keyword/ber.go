package keyword

import "strings"

// A berElement is the header of one element in ASN.1's basic encoding.
type berElement struct {
	identifier byte // the first byte: class, form, and a low tag
	header     int  // bytes of identifier and length
	length     int  // of the contents, which the buffer need not hold; 0 if indefinite
}

const (
	berConstructed = 0x20
	berHighTag     = 0x1f
	berBitString   = 0x03
	berReal        = 0x09
)

func readBER(data []byte) (element berElement, ok bool) {
	if len(data) < 2 {
		return element, false
	}
	i := 1
	if data[0]&berHighTag == berHighTag {
		for i < len(data) && data[i]&0x80 != 0 {
			i++
		}
		i++
	}
	if i >= len(data) {
		return element, false
	}
	element = berElement{identifier: data[0], header: i + 1, length: int(data[i])}
	if data[i] < 0x80 {
		return element, true
	}
	element.header, element.length = i+1+int(data[i]&0x7f), 0
	if element.header > len(data) {
		return element, false
	}
	for _, c := range data[i+1 : element.header] {
		element.length = int(min(int64(element.length)<<8|int64(c), maxOffset))
	}
	return element, true
}

// ber moves the cursor into an element of a given type, or past it.
type ber struct {
	identifier     byte
	skip, optional bool
}

func parseBER(skip bool) parser {
	return func(b *builder, value string) error {
		value, argument, optional := strings.Cut(value, ",")
		if optional && (!skip || strings.TrimSpace(argument) != "optional") {
			return unknownArgument(argument)
		}
		identifier, err := parseInRange(value, 0, 255)
		b.add(&ber{byte(identifier), skip, optional}, traits{relative: true, moves: true})
		return err
	}
}

func (s *ber) anchors() (start, end bool) { return true, false }

func (s *ber) try(_ *Evaluator, at *cursor, f *frame) bool {
	element, ok := readBER(at.data[at.pos:])
	if !ok || element.identifier != s.identifier {
		return ok && s.optional
	}
	f.pos += element.header
	if s.skip {
		f.pos += element.length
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
		element, ok := readBER(data)
		if !ok {
			return false
		}
		data = data[element.header:]
		contents := data[:min(element.length, len(data))]
		if s.overflows(element, contents) {
			return true
		}
		if element.identifier&berConstructed == 0 {
			data = data[len(contents):]
		}
	}
}

func (s *asn1) overflows(element berElement, contents []byte) bool {
	switch {
	case s.oversize >= 0 && element.length > s.oversize:
		return true
	case len(contents) == 0:
		return false
	case element.identifier == berBitString: // more unused bits than there are bits
		return s.bitString && int(contents[0]) > (element.length-1)*8
	case element.identifier == berReal: // a decimal form longer than decoders allow for
		return s.double && contents[0]&0xc0 == 0 && element.length > 256
	}
	return false
}
