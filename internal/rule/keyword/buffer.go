package keyword

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// legacyBuffers are the keywords that, outside Snort 3, move the content before
// them into a buffer, with the pcre flag that does the same.
var legacyBuffers = map[string]struct {
	flag             byte
	snort2, suricata traffic.Buffer
}{
	"http_uri":         {'U', httpmsg.URI, httpmsg.URISuricata},
	"http_raw_uri":     {'I', httpmsg.RawURI, httpmsg.RawURI},
	"http_method":      {'M', httpmsg.Method, httpmsg.Method},
	"http_header":      {'H', httpmsg.HeaderSnort2, httpmsg.HeaderSuricata},
	"http_raw_header":  {'D', httpmsg.HeaderBlock, httpmsg.HeaderBlock},
	"http_cookie":      {'C', httpmsg.RawCookie, httpmsg.CookieSuricata},
	"http_raw_cookie":  {'K', httpmsg.RawCookie, httpmsg.CookieSuricata},
	"http_client_body": {'P', httpmsg.RequestBody, httpmsg.RequestBody},
	"http_server_body": {'Q', httpmsg.ResponseBody, httpmsg.ResponseBody},
	"http_stat_code":   {'S', httpmsg.StatusCode, httpmsg.StatusCode},
	"http_stat_msg":    {'Y', httpmsg.StatusText, httpmsg.StatusText},
	"http_user_agent":  {'V', httpmsg.UserAgent, httpmsg.UserAgent},
	"http_host":        {'W', httpmsg.Host, httpmsg.Host},
	"http_raw_host":    {'Z', httpmsg.RawHost, httpmsg.RawHost},
}

func (b *builder) legacyView(keyword string) *View {
	if b.suricata() {
		return b.bufferView(legacyBuffers[keyword].suricata)
	}
	return b.bufferView(legacyBuffers[keyword].snort2)
}

func parseLegacyBuffer(b *builder, value string) error {
	if value != "" {
		return errNoValue
	}
	return b.moveContent(b.legacyView(b.rule.Options[b.option].Name))
}

// parseRawBytes reads rawbytes, which asks for the payload as it was sent. That
// is the only form of it here, so it matters only under a sticky buffer.
func parseRawBytes(b *builder, _ string) error { return b.moveContent(b.payloadView()) }

// stick makes a view the sticky buffer: the one that the following options read. When a rule
// names a buffer again, Suricata keeps the cursor where it was, unless the buffer has several
// values (as dns.query does); Snort goes back to the start.
func (b *builder) stick(v *View, s side) {
	if b.suricata() && v.IsPayload() {
		b.sticky = nil
		return
	}
	b.sticky = nil
	if b.suricata() && !v.buffer.Info().Many {
		if c := b.sharedClause(v); c.side == s {
			b.sticky = c
		}
	}
	if b.sticky == nil {
		b.sticky = b.newClause(v)
	}
	b.sticky.side = s
	if b.sticky.option < 0 {
		b.sticky.option = b.option
	}
}

// sticky returns the parser of a keyword that selects a buffer.
func sticky(buffer traffic.Buffer) parser { return stickyField(buffer, "") }

// stickyField returns the parser of a keyword that selects a buffer or one field of it.
func stickyField(buffer traffic.Buffer, field string) parser {
	return func(b *builder, value string) error {
		v, s := View{buffer: buffer, field: field}, eitherSide
		err := eachArgument(value, func(name, value string) error {
			switch name {
			case "field":
				if !buffer.Info().HasFields || value == "" {
					return errors.New("field needs a name, and a buffer of headers")
				}
				v.field = strings.ToLower(unquote(value))
			case "request":
				v.request = true
			case "to_server":
				s = requestSide
			case "to_client":
				s = responseSide
			case "with_header", "with_body", "with_trailer": // obsolete: a body always has its head
			default:
				component, ok := protocol.KeywordNamed(buffer.String() + ":" + name)
				if !ok {
					return unknownArgument(name)
				}
				v.buffer = component.Buffer
			}
			return nil
		})
		if s != eitherSide {
			b.restrictWay(traffic.Direction(s - requestSide))
		}
		b.stick(b.narrowView(v), s)
		return err
	}
}

// narrowView names and shares a view of a buffer.
func (b *builder) narrowView(v View) *View {
	v.name = v.buffer.String()
	if v.field != "" {
		v.name += ":field " + v.field
	}
	if v.request {
		v.name += " of the request"
	}
	return b.view(v)
}

func parsePacketData(b *builder, value string) error {
	if value != "" {
		return errNoValue
	}
	b.stick(b.payloadView(), eitherSide)
	return nil
}

func parseRawData(b *builder, value string) error {
	b.OnWire = true
	return parsePacketData(b, value)
}

func parseFileData(b *builder, value string) error {
	if value == "mime" { // Snort 2's old way to ask for attachments
		value = ""
	}
	if b.suricata() {
		return sticky(traffic.FileData)(b, value)
	}
	return sticky(traffic.FileText)(b, value)
}

// packetHeader returns the parser of a keyword that selects one of a packet's headers.
func packetHeader(header func(*traffic.Packet) []byte) parser {
	return func(b *builder, value string) error {
		if value != "" {
			return errNoValue
		}
		b.packetOption = b.option
		b.stick(b.view(View{name: b.rule.Options[b.option].Name, header: header}), eitherSide)
		return nil
	}
}

func ipHeader(version uint8) parser {
	return packetHeader(func(p *traffic.Packet) []byte {
		if p.IP.Version != version {
			return nil
		}
		return p.IPHeader()
	})
}

func transportHeader(proto traffic.IPProto) parser {
	return packetHeader(func(p *traffic.Packet) []byte {
		if p.Proto != proto {
			return nil
		}
		return p.TransportHeader()
	})
}

func parseAbsent(b *builder, value string) error {
	if b.sticky == nil || b.sticky.view == nil {
		return errors.New("there is no sticky buffer before it")
	}
	switch value {
	case "":
		b.sticky.absence = absentOnly
	case "or_else":
		b.sticky.absence = absentOrElse
	default:
		return unknownArgument(value)
	}
	return nil
}

// textIn returns the parser of an older keyword that both names a buffer and gives
// a content for it. shape adjusts the content.
func textIn(buffer traffic.Buffer, shape func(*content)) parser {
	return func(b *builder, value string) error {
		value, negated := cutNegation(value)
		text := unquote(value)
		if text == "" {
			return fmt.Errorf("expected a text to look for in %s", buffer)
		}
		c := &content{substring: substring{text: []byte(text)}, negated: negated}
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
