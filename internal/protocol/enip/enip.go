// Package enip decodes EtherNet/IP over TCP and UDP, and the explicit messages of CIP that it
// carries. The cyclic I/O data on UDP port 2222 has no such messages.
package enip

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxUnanswered is Suricata's limit.
const maxUnanswered = 1024

var framing = decoder.Framing{HeaderSize: headerSize, Limit: headerSize + 1<<16}

type handler struct {
	env       *decoder.Env
	conns     decoder.FreeList[conn]
	exchanges decoder.FreeList[decoder.Exchange]
	values    decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder      { return h.open() }
func (h *handler) OpenDatagrams() decoder.DatagramDecoder { return h.open() }

func (h *handler) open() *conn {
	c := h.conns.Get(h.env)
	c.handler, c.unanswered.Pool = h, &h.exchanges
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.Records
	*handler
	unanswered decoder.Exchanges
}

func (c *conn) Datagram(dir traffic.Direction, data []byte) { framing.Cut(c.env, c, dir, data) }

func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	if c.Seeking(dir) && !packet(start).isPlausible() {
		return 0, true
	}
	return packet(start).size(), true
}

func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	p := packet(record)
	found := p.content()
	c.values.Begin(record)
	var transaction uint32
	var request packet
	switch x := c.answeredBy(dir, p.key(found.sequence)); {
	case dir == traffic.ToServer:
		transaction = c.request(p, found.sequence)
		c.env.KeepPair(App, transaction, p, nil)
	case x == nil:
		transaction = c.unanswered.NewNumber()
		c.env.KeepPair(App, transaction, nil, p)
	default:
		transaction, request = x.Value.Number, packet(x.Value.Data)
		c.env.KeepPair(App, transaction, request, p)
		defer c.unanswered.End(c.env, x)
	}
	if c.env.Wants(&schema.Offer) {
		c.addEncapsulation(dir, p, &found)
		if isValid := c.addCIP(found.cip, request) && found.isValid; !isValid && len(record) == size {
			c.env.Count(decoder.Malformed)
			c.values.Raise(invalidEvent)
		}
	}
	c.values.Emit(c.env, App, dir, &schema, transaction)
	c.emitFrames(dir, p, found.cip)
}

// request returns the number of the transaction that p begins.
func (c *conn) request(p packet, sequence int) uint32 {
	if p.command() == nop || p.command() == unregisterSession { // they get no response
		return c.unanswered.NewNumber()
	}
	c.values.RaiseIf(c.unanswered.MakeRoom(c.env, maxUnanswered), tooManyEvent)
	x := c.unanswered.Begin(c.env, p.key(sequence))
	x.Value.Data.Set(c.env, p)
	return x.Value.Number
}

// answeredBy returns the request of a response, or nil. As in Suricata, the requests
// before it are taken to get none.
func (c *conn) answeredBy(dir traffic.Direction, key uint64) *decoder.Exchange {
	if dir == traffic.ToServer {
		return nil
	}
	x := c.unanswered.Find(key)
	for x != nil && c.unanswered.Oldest() != x {
		c.unanswered.End(c.env, c.unanswered.Oldest())
	}
	return x
}

func (c *conn) addEncapsulation(dir traffic.Direction, p packet, found *content) {
	v := &c.values
	v.AddInt(Side, int(dir))
	v.AddInt(Command, p.command())
	v.AddInt(Status, p.status())
	if p.command() == registerSession && found.isValid {
		v.AddInt(Version, p.data().Uint16(0))
	}
	if f := found.service; f.Data != nil {
		v.AddInt(Version, f.Uint16(0))
		v.AddInt(capabilities, f.Uint16(capabilitiesAt))
		v.Add(ServiceName, f.Bytes(serviceNameAt, serviceNameSize))
	}
	if f := found.identity; f.Data != nil {
		v.AddInt(Version, f.Uint16(0))
		for _, field := range identityFields {
			v.AddInt(field.number, f.Uint32(field.at)&(1<<(8*field.size)-1))
		}
		v.AddInt(revision, f.Uint8(revisionAt)<<8|f.Uint8(revisionAt+1))
		v.AddInt(state, f.Uint8(stateAt(f)))
		v.Add(ProductName, productName(f))
	}
}

// addCIP adds a message, which may be missing, and the paths of the request that it answers.
// It reports whether the message is well formed.
func (c *conn) addCIP(m Message, request packet) bool {
	if asked := request.content().cip; len(asked) > 0 {
		asked.eachPart(c.addPath)
	}
	if len(m) == 0 {
		return true
	}
	c.addForSnort(m.unwrapped())
	return m.eachPart(func(part Message) {
		c.values.Add(Services, part)
		if !part.isResponse() {
			c.addPath(part)
		} else if len(part) >= part.headerSize() {
			c.values.AddInt(Statuses, part.status())
			if words := part.extendedStatus(); len(words) > 0 {
				c.values.AddInt(ExtendedStatuses, decoder.Fields{Data: words}.Uint16(0))
			}
		}
	})
}

func (c *conn) addPath(m Message) {
	m.path().each(classSegment, func(n int) { c.values.AddInt(Classes, n) })
	m.path().each(instanceSegment, func(n int) { c.values.AddInt(Instances, n) })
	m.eachAttribute(func(n int) { c.values.AddInt(Attributes, n) })
}

func (c *conn) addForSnort(m Message) {
	v := &c.values
	v.AddInt(Service, m.Service())
	if m.isResponse() {
		v.AddInt(CIPSide, int(traffic.ToClient))
		if len(m) >= m.headerSize() {
			v.AddInt(CIPStatus, m.status())
		}
		return
	}
	v.AddInt(CIPSide, int(traffic.ToServer))
	addLast := func(n traffic.Number, p path, kind int) {
		if value, ok := p.last(kind); ok {
			v.AddInt(n, value)
		}
	}
	addLast(Class, m.path(), classSegment)
	addLast(Instance, m.path(), instanceSegment)
	addLast(Attribute, m.path(), attributeSegment)
	if p, ok := m.connectionPath(); ok {
		addLast(PathClass, p, classSegment)
	}
}

func (c *conn) emitFrames(dir traffic.Direction, p packet, m Message) {
	if !c.env.Needs.Buffers.Overlaps(&schema.Frames) {
		return
	}
	frames.Emit(c.env, App, dir, p, headerSize)
	p.eachItem(func(i item) { c.env.Frame(App, dir, itemFrame, i) })
	m.eachPart(func(part Message) { c.env.Frame(App, dir, cipFrame, part) })
}

func (c *conn) Release() {
	c.Records.Release()
	c.unanswered.Release(c.env)
	c.conns.Put(c.env, c)
}
