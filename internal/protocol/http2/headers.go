package http2

import (
	"cmp"
	"strings"

	"golang.org/x/net/http2/hpack"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	initialTable = 4096
	maxTable     = 64 << 10 // what browsers ask for
	maxBlock     = 1 << 20
	decoderSize  = 2048 // bytes that an hpack.Decoder takes while its table is empty
)

// headerBlock collects and decodes one direction's header blocks.
type headerBlock struct {
	first     frame // for a promise, its stream is the promised one
	fragments decoder.Buffer
	decoder   *hpack.Decoder
	held      int // an upper bound on the decoder's memory
}

func (b *headerBlock) release(env *decoder.Env) {
	b.fragments.Release(env)
	env.Held -= b.held
	*b = headerBlock{}
}

func (c *conn) headers(dir traffic.Direction, f frame, payload []byte) {
	b, block := &c.sides[dir].block, payload
	if f.kind != continuationFrame {
		block, b.first = fragmentOf(f, payload)
		b.fragments.Release(c.env)
	}
	if len(b.fragments)+len(block) > maxBlock {
		c.raise(dir, longBlockEvent)
		c.stop(dir, decoder.HeadLimit)
		return
	}
	if len(b.fragments) > 0 || f.flags&endHeaders == 0 {
		b.fragments.Append(c.env, block)
		block = b.fragments
	}
	if f.stream = b.first.stream; f.flags&endHeaders == 0 {
		c.note(dir, f, payload, nil)
		return
	}
	c.decode(dir, block)
	c.env.Unit = block // which may come from several frames
	var ending *stream
	var trailer []byte
	if b.first.kind == pushPromiseFrame {
		c.promise(dir, f.stream)
	} else {
		ending, trailer = c.emitHead(dir, b.first)
	}
	if c.note(dir, f, payload, block); ending != nil {
		c.end(dir, ending, nil, trailer)
	}
	b.fragments.Release(c.env)
}

// fragmentOf strips a HEADERS or PUSH_PROMISE frame of all but its header block.
func fragmentOf(f frame, payload []byte) ([]byte, frame) {
	fields := decoder.Fields{Data: payload, BigEndian: true}
	start, end := 0, len(payload)
	if f.flags&padded != 0 {
		start, end = 1, end-fields.Uint8(0)
	}
	if f.kind == pushPromiseFrame {
		f.stream = uint32(fields.Uint32(start)) &^ (1 << 31)
		start += 4
	} else if f.flags&prioritized != 0 {
		start += 5
	}
	return fields.Bytes(start, end-start), f
}

// decode fills c.head. Of a broken block, the fields before the fault are kept.
func (c *conn) decode(dir traffic.Direction, block []byte) {
	b := &c.sides[dir].block
	if b.decoder == nil {
		b.decoder = hpack.NewDecoder(initialTable, c.head.add)
		b.decoder.SetAllowedMaxDynamicTableSize(maxTable)
	}
	// hpack does not tell how much memory its table takes, so estimate it from the bytes decoded.
	const entryCost = 16
	held := min(max(b.held, decoderSize)+entryCost*len(block), decoderSize+2*maxTable)
	c.env.Held, b.held = c.env.Held+held-b.held, held

	c.head.reset()
	_, err := b.decoder.Write(block)
	if cmp.Or(err, b.decoder.Close()) != nil {
		c.env.Count(decoder.Malformed)
		c.raise(dir, badBlockEvent)
	}
	if c.head.overflow {
		c.env.Count(decoder.HeadLimit)
	}
	if h := &c.head; h.authority != "" && h.hasHost && !strings.EqualFold(h.authority, h.host) {
		c.raise(dir, hostMismatchEvent)
	}
	if strings.Contains(c.head.authority, "@") {
		c.raise(dir, userInfoEvent)
	}
}

// headBuilder writes decoded fields as the text of an HTTP/1 head, and then lists them as they came.
type headBuilder struct {
	method, path, authority, status, host string
	fields, cookies, list, out            []byte
	hasHost, overflow                     bool
	isHead                                bool // out is a head, not a trailer
	hasDNS, acceptsDNS, isEncoded         bool
}

func (h *headBuilder) reset() {
	*h = headBuilder{fields: h.fields[:0], cookies: h.cookies[:0], list: h.list[:0], out: h.out}
}

func (h *headBuilder) add(f hpack.HeaderField) {
	if len(h.list)+len(f.Name)+len(f.Value) > httpmsg.MaxHead {
		h.overflow = true
		return
	}
	h.list = appendField(h.list, f.Name, f.Value)
	switch f.Name {
	case ":method":
		h.method = f.Value
	case ":path":
		h.path = f.Value
	case ":authority":
		h.authority = f.Value
	case ":status":
		h.status = f.Value
	case "cookie": // clients send each cookie as a field of its own, which compresses better
		if len(h.cookies) > 0 {
			h.cookies = append(h.cookies, "; "...)
		}
		h.cookies = appendInline(h.cookies, f.Value)
	default:
		if !strings.HasPrefix(f.Name, ":") {
			h.addRegular(f)
		}
	}
}

func (h *headBuilder) addRegular(f hpack.HeaderField) {
	h.fields = appendField(h.fields, f.Name, f.Value)
	switch f.Name {
	case "host":
		h.host, h.hasHost = f.Value, true
	case "accept":
		h.acceptsDNS = h.acceptsDNS || strings.Contains(f.Value, dnsType)
	case "content-type":
		h.hasDNS = h.hasDNS || strings.HasPrefix(f.Value, dnsType)
	case "content-encoding":
		h.isEncoded = f.Value != "identity"
	}
}

func (h *headBuilder) text(dir traffic.Direction) []byte {
	out := h.out[:0]
	if dir == traffic.ToServer {
		out = append(appendInline(out, h.method), ' ')
		out = append(appendInline(out, cmp.Or(h.path, h.authority)), " "+httpmsg.Version2+"\r\n"...)
	} else {
		out = append(appendInline(append(out, httpmsg.Version2+" "...), h.status), "\r\n"...)
	}
	if h.authority != "" && !h.hasHost {
		out = appendField(out, "host", h.authority)
	}
	h.out, h.isHead = append(h.finish(out), h.list...), true
	return h.out
}

func (h *headBuilder) trailer() []byte { return h.finish(h.out[:0]) }

func (h *headBuilder) finish(out []byte) []byte {
	out = append(out, h.fields...)
	if len(h.cookies) > 0 {
		out = append(append(append(out, "cookie: "...), h.cookies...), "\r\n"...)
	}
	out = append(out, "\r\n"...)
	h.out = out // for its capacity
	return out
}

func appendField(out []byte, name, value string) []byte {
	return append(appendInline(append(appendInline(out, name), ": "...), value), "\r\n"...)
}

// appendInline turns line feeds into spaces, so that a value cannot end the head early.
func appendInline(out []byte, text string) []byte {
	return append(out, strings.ReplaceAll(text, "\n", " ")...)
}
