package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var snortURIBuffers = traffic.Buffers(URI, URIScheme, URIHost, URIPort, URIPath, URIQuery, URIFragment,
	RawURIScheme, RawURIHost, RawURIPath, RawURIQuery, RawURIFragment, DecodedURI, DecodedURIPath)

func (v *view) snortURI(b traffic.Buffer) []byte {
	target := v.head.target
	if b == URI && urinorm.Plain(target) {
		return target
	}
	switch uri := v.head.uri(); b {
	case URI, DecodedURI:
		return urinorm.SnortURI(v.env.Scratch(len(target)), uri, b == URI)
	case URIScheme:
		return v.lowered(uri.Scheme)
	case URIHost:
		return v.snortComponent(uri.Host)
	case URIPort:
		return uri.Port
	case URIPath:
		return urinorm.Fold(v.snortComponent(uri.Path))
	case DecodedURIPath:
		return v.snortComponent(uri.Path)
	case URIQuery:
		return v.snortComponent(uri.Query)
	case URIFragment:
		return v.snortComponent(uri.Fragment)
	case RawURIScheme:
		return uri.Scheme
	case RawURIHost:
		return uri.Host
	case RawURIPath:
		return uri.Path
	case RawURIQuery:
		return uri.Query
	default:
		return uri.Fragment
	}
}

func (v *view) snortComponent(component []byte) []byte {
	if component == nil {
		return nil
	}
	return urinorm.SnortComponent(v.env.Scratch(len(component)), component)
}

func (v *view) snortText(text []byte) []byte {
	if bytes.IndexByte(text, '%') < 0 {
		return text
	}
	return urinorm.SnortText(v.env.Scratch(len(text)), text)
}

var snortHeaderBuffers = traffic.Buffers(Header, RawHeader, Cookie, RawCookie, TrueIP, HeaderSnort2)

func (v *view) snortHeader(b traffic.Buffer) []byte {
	switch h := v.head; b {
	case Header, RawHeader:
		return v.snortBlock(&h.block, b == Header)
	case Cookie:
		return v.snortText(v.snortField(&h.block, h.cookieName()))
	case RawCookie:
		return v.snortField(&h.block, h.cookieName())
	case TrueIP:
		addresses := v.snortField(&h.block, "x-forwarded-for")
		if addresses == nil {
			addresses = v.snortField(&h.block, "true-client-ip")
		}
		return header.Trim(addresses[bytes.LastIndexByte(addresses, ',')+1:])
	default:
		return v.snort2Header()
	}
}

// snortBlock returns a block of fields, which in Snort 3 has no line end after the last.
// Its normalized form has no cookies either.
func (v *view) snortBlock(s *fieldBlock, normalize bool) []byte {
	text := header.Chomp(s.text)
	if !normalize {
		return text
	}
	cookie := v.head.cookieName()
	if fields := s.fields(); header.Find(fields, cookie) != nil {
		text = v.env.Scratch(len(text))
		for i, f := range fields {
			if i == len(fields)-1 {
				f.Line = header.Chomp(f.Line)
			}
			if !header.Is(f.Name, cookie) {
				text = append(text, f.Line...)
			}
		}
	}
	return v.snortText(text)
}

func (v *view) snort2Header() []byte {
	rest, cookie := v.head.block.text, v.head.cookieName()
	if v.head.Field(cookie) == nil {
		return rest
	}
	text := v.env.Scratch(len(rest))
	for _, f := range v.head.fields() {
		if rest = rest[len(f.Line):]; header.Is(f.Name, cookie) {
			valueEnd := len(bytes.TrimRight(f.Line, " \t\r\n\v\f"))
			text = append(append(text, f.Line[:valueEnd-len(f.Value)]...), f.Line[valueEnd:]...)
		} else {
			text = append(text, f.Line...)
		}
	}
	return append(text, rest...)
}

// Field implements traffic.Source.
func (v *view) Field(b traffic.Buffer, name string) ([]byte, bool) {
	if b == traffic.Event {
		return v.eventNamed(name)
	}
	s := &v.head.parse().block
	if b.Section() == traffic.Trailer {
		s = &v.trailer
	}
	switch b {
	case Header, Trailer:
		return decoder.Only(v.snortField(s, name), 0)
	case RawHeader, RawTrailer:
		return decoder.Only(v.joined(s.fields(), name, ","), 0)
	}
	return nil, false
}

// A fieldStyle says what Snort 3 removes from a field's value, beyond repeated white space.
type fieldStyle uint8

const (
	noSpaces fieldStyle = 1 << iota
	noCapitals
	noQuotes
	tokenList = noSpaces | noCapitals
)

var fieldStyles = map[string]fieldStyle{
	"accept": tokenList, "accept-charset": tokenList, "accept-encoding": tokenList,
	"accept-language": tokenList, "accept-ranges": tokenList, "cache-control": tokenList,
	"connection": tokenList, "content-encoding": tokenList, "content-language": tokenList,
	"content-transfer-encoding": tokenList, "http2-settings": tokenList, "pragma": tokenList,
	"te": tokenList, "trailer": tokenList, "transfer-encoding": tokenList, "upgrade": tokenList,
	"vary": tokenList, "content-type": tokenList | noQuotes, "expect": noCapitals,
	"age": noSpaces, "allow": noSpaces, "content-length": noSpaces,
}

func (v *view) snortField(s *fieldBlock, name string) []byte {
	value := v.joined(s.fields(), name, ",")
	if value == nil {
		return nil
	}
	style, out := fieldStyles[name], v.env.Scratch(len(value))
	for i, c := range value {
		switch {
		case ascii.IsSpace(c):
			if style&noSpaces == 0 && (i == 0 || !ascii.IsSpace(value[i-1])) {
				out = append(out, ' ')
			}
		case style&noQuotes != 0 && (c == '"' || c == '\''):
		case style&noCapitals != 0:
			out = append(out, ascii.Lower(c))
		default:
			out = append(out, c)
		}
	}
	return out
}

// joined returns the values of all fields of one name, or nil.
func (v *view) joined(fields []header.Field, name, separator string) []byte {
	var first []byte
	count, size := 0, 0
	for i := range fields {
		if f := &fields[i]; header.Is(f.Name, name) {
			first, count, size = f.Value, count+1, size+len(f.Value)+len(separator)
		}
	}
	if count <= 1 {
		return first
	}
	out := v.env.Scratch(size)
	for _, f := range fields {
		if header.Is(f.Name, name) {
			out = append(append(out, f.Value...), separator...)
		}
	}
	return out[:len(out)-len(separator)]
}

func (v *view) lowered(text []byte) []byte {
	if text == nil {
		return nil
	}
	out := v.env.Scratch(len(text))
	for _, c := range text {
		out = append(out, ascii.Lower(c))
	}
	return out
}
