package keyword

import (
	"errors"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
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

func isLegacyBuffer(keyword string) bool { return legacyBuffers[keyword].flag != 0 }

func (b *builder) legacyView(keyword string) *View {
	buffers, has := legacyBuffers[keyword], b.has
	if buffers.snort2 == httpmsg.URI { // the two differ only for odd URIs
		has = b.hasQuietly
	}
	if buffers.snort2 != buffers.suricata && has(dialect.SuricataBuffers) {
		return b.bufferView(buffers.suricata)
	}
	return b.bufferView(buffers.snort2)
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
	b.sticky = nil
	if v.IsPayload() && b.hasQuietly(dialect.CursorPerBuffer) {
		return
	}
	isKnown := slices.ContainsFunc(b.clauses, func(c *clause) bool { return c.view == v })
	if isKnown && !v.buffer.Info().Many && b.has(dialect.CursorPerBuffer) {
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

// A fileSource says where a Program takes file_data from. In Snort 2 that depends on the
// protocol, so such a rule has a Program for each source.
type fileSource uint8

const (
	anyFiles      fileSource = iota
	decodedFiles             // those of mail and HTTP responses
	payloadAsFile            // in all other traffic
)

var mailApps = protocol.AppsNamed("smtp").Union(protocol.AppsNamed("pop3")).Union(protocol.AppsNamed("imap"))

func hasDecodedFiles(in *Input) bool {
	return mailApps.Has(in.App) || webApps.Has(in.App) && in.Direction == traffic.ToClient
}

func isFileData(option rulesets.Option) bool { return option.Name == "file_data" }

func parseFileData(b *builder, value string) error {
	if value == "mime" { // Snort 2's old way to ask for attachments
		value = ""
	}
	if b.has(dialect.FileDataOrPayload) && b.files != anyFiles {
		wanted := b.files == decodedFiles
		b.guard(func(in *Input) bool { return hasDecodedFiles(in) == wanted })
	}
	switch {
	case b.files == payloadAsFile:
		return parsePacketData(b, value)
	case b.hasQuietly(dialect.SuricataBuffers):
		return sticky(traffic.FileData)(b, value)
	}
	return sticky(traffic.FileText)(b, value)
}

// packetHeader returns the parser of a keyword that selects one of a packet's headers.
func packetHeader(header func(*traffic.Packet) []byte) parser { return packetParts(onePart(header)) }

func packetParts(header packetPart) parser {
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
	if v := b.sticky.view; v.inMessage() && v.buffer.Section() == traffic.Body { // a request does not lack a response's body
		for way := range b.Ways {
			b.Ways[way] = b.Ways[way] && v.buffer.Travels(traffic.Direction(way))
		}
	}
	return nil
}
