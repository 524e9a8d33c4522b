// Package mqtt decodes MQTT 3.1, 3.1.1 and 5.
//
// As in Suricata, a packet and its acknowledgements are one transaction. Each packet gives a
// message that also shows the earlier ones of its transaction, so that a rule can test a user's
// name beside the server's answer, and a rule matches a transaction once.
package mqtt

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxPacket  = 1 << 20   // bytes, as in Suricata
	maxOpen    = 1024      // transactions, as in Suricata
	maxPackets = 32        // of one transaction, which needs at most four
	maxKept    = 1<<16 - 1 // bytes of a packet that its acknowledgements show
	usualKept  = 4 << 10   // the same, of a PUBLISH whose message no rule reads
	maxCodes   = 1024      // reason codes of a packet
)

var framing = decoder.Framing{HeaderSize: 2, Limit: maxPacket}

type handler struct {
	env       *decoder.Env
	conns     decoder.FreeList[conn]
	exchanges decoder.FreeList[decoder.Exchange]
	values    decoder.Collected
	keptSize  [2]byte // scratch
}

func (h *handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.handler, c.open.Pool = h, &h.exchanges
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.Records
	*handler
	open        decoder.Exchanges // the Data of each is a history
	version     int               // 0 until a CONNECT
	isConnected bool
	hadGap      bool // so what seems to be missing may have been lost
}

// Measure takes a length that is too long for a record, so that it raises its event.
func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	if c.Seeking(dir) && !isRegular(header(start[0])) {
		return 0, true
	}
	if start[len(start)-1] >= 0x80 && len(start) <= maxVarintSize {
		return len(start) + 1, false
	}
	r := reader{rest: start[1:]}
	return len(start) + r.varint(), true
}

// isRegular reports whether a header has the flags that its type prescribes.
func isRegular(h header) bool {
	switch h.kind() {
	case publish:
		return h.qos() != invalidQoS
	case pubrel, subscribe, unsubscribe:
		return h&0xf&^dupBit == 2
	}
	return h.kind() != unassigned && h&0xf == 0
}

func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	p := parse(record, c.version)
	c.values.Begin(record)
	if p.isFaulty && len(record) == size {
		c.refuse(dir, record, &p)
		return
	}
	if p.kind() == connect && p.version != 0 {
		c.version = p.version
	}
	x, isLast := c.transactionOf(dir, &p)
	var transaction uint32
	var earlier history
	began := dir
	if x == nil {
		transaction = c.open.NewNumber()
	} else {
		transaction, c.values.Memo, earlier, began = x.Value.Number, &x.Value.Memo, history(x.Value.Data), traffic.Direction(x.Key&1)
	}
	c.transcribe(transaction, earlier, record)
	count := 0
	earlier.each(c.version, func(p packet, isWhole bool) {
		c.add(&p, began, isWhole)
		count++
	})
	c.add(&p, began, true)
	c.values.RaiseIf(count == maxPackets && !isLast, tooManyMessagesEvent)
	c.values.Emit(c.env, App, dir, &schema, transaction)
	frames.Emit(c.env, App, dir, record, p.headerSize)
	switch {
	case x == nil:
	case isLast:
		c.open.End(c.env, x)
	case count < maxPackets:
		c.keep(x, record, p.kind())
	}
}

// refuse reports a packet that makes no sense, and shows rules the fields before the fault.
func (c *conn) refuse(dir traffic.Direction, record []byte, p *packet) {
	c.values.Raise(malformedEvent)
	c.values.RaiseIf(p.kind() == publish && p.qos() > 0 && !p.hasID, missingIDEvent)
	if p.headerSize > maxVarintSize && record[maxVarintSize] >= 0x80 { // its length has no end
		c.Lose()
	} else {
		c.env.Count(decoder.Malformed)
	}
	transaction := c.open.NewNumber()
	c.transcribe(transaction, nil, record)
	c.add(p, dir, true)
	c.values.Emit(c.env, App, dir, &schema, transaction)
	frames.Emit(c.env, App, dir, record, p.headerSize)
}

// openers has the type that begins the transaction of each acknowledgement.
var openers = [auth + 1]int{
	connack: connect, puback: publish, pubrec: publish, pubrel: publish, pubcomp: publish, suback: subscribe, unsuback: unsubscribe,
}

// key tells transactions apart. Each side numbers its own.
func key(opener, id int, began traffic.Direction) uint64 {
	return uint64(opener<<16|id)<<1 | uint64(began)
}

// transactionOf finds or begins the transaction of a packet, and raises the events of packets
// that come out of turn. It returns nil for one that stands alone.
func (c *conn) transactionOf(dir traffic.Direction, p *packet) (x *decoder.Exchange, isLast bool) {
	v, kind := &c.values, p.kind()
	if opener := openers[kind]; opener != unassigned {
		began := dir.Reverse()
		if kind == pubrel {
			began = dir
		}
		x = c.open.Find(key(opener, p.id, began))
		c.isConnected = c.isConnected || x != nil && kind == connack
		v.RaiseIf(x == nil && !c.hadGap, missingEvents[opener])
		v.RaiseIf(x == nil && !c.hadGap && !c.isConnected && kind != connack, unintroducedEvent)
		isRefusal := kind == pubrec && len(p.codes) > 0 && p.codes[0] >= 0x80
		return x, kind != pubrec && kind != pubrel || isRefusal
	}
	hasQoS := kind == publish || kind == subscribe || kind == unsubscribe
	v.RaiseIf(kind == unassigned, unassignedEvent)
	v.RaiseIf(kind == connect && c.isConnected, doubleConnectEvent)
	v.RaiseIf(kind > connect && !c.isConnected && !c.hadGap, unintroducedEvent)
	v.RaiseIf(hasQoS && p.qos() == invalidQoS, invalidQoSEvent)
	if kind != connect && !p.hasID {
		return nil, true
	}
	if repeated := c.open.Find(key(kind, p.id, dir)); repeated != nil {
		c.open.End(c.env, repeated)
	}
	v.RaiseIf(c.open.MakeRoom(c.env, maxOpen), tooManyOpenEvent)
	return c.open.Begin(c.env, key(kind, p.id, dir)), false
}

// add gives rules a packet of a transaction. Of one that was not kept whole, they get no field
// that may be cut short, on which a negated content could hold wrongly.
func (c *conn) add(p *packet, began traffic.Direction, isWhole bool) {
	v := &c.values
	v.AddInt(Types, p.kind())
	if began == traffic.ToServer {
		v.AddInt(Flags, int(p.header)&(dupBit|retainBit))
		v.AddInt(QoS, p.qos())
		if c.version != 0 {
			v.AddInt(Version, c.version)
		}
	}
	for _, code := range p.codes[:min(len(p.codes), maxCodes)] {
		v.AddInt(ReasonCodes, int(code))
	}
	if len(p.codes) > maxCodes {
		c.env.Count(decoder.MessageLimit)
	}
	switch kind := p.kind(); {
	case kind == connack:
		v.AddInt(SessionPresent, p.flags&1)
	case !isWhole:
		if kind == publish && !p.isFaulty {
			v.Add(Topic, p.topic)
		}
	case kind == connect:
		v.AddInt(ConnectFlags, p.flags)
		c.addText(ProtocolName, p.protocolName)
		c.addText(ClientID, p.clientID)
		c.addText(Username, p.username)
		c.addText(Password, p.password)
		c.addText(WillTopic, p.topic)
		c.addText(WillMessage, p.message)
	case kind == publish:
		c.addText(Topic, p.topic)
		c.addText(Message, p.message)
	default:
		buffer := Subscribed
		if kind == unsubscribe {
			buffer = Unsubscribed
		}
		p.eachFilter(func(filter []byte, _ int) { v.Add(buffer, filter) })
	}
}

// addText leaves out an empty one, as Suricata does.
func (c *conn) addText(b traffic.Buffer, text []byte) {
	if len(text) > 0 {
		c.values.Add(b, text)
	}
}

// A history has the earlier packets of a transaction, each behind the two bytes of its size as kept.
type history []byte

func (c *conn) keep(x *decoder.Exchange, record []byte, kind int) {
	limit := maxKept
	if kind == publish && !c.env.Needs.Buffers.Has(Message) {
		limit = usualKept
	} else if len(record) > maxKept && len(record) < maxPacket { // a longer one has been counted
		c.env.Count(decoder.MessageLimit)
	}
	record = record[:min(len(record), limit)]
	binary.BigEndian.PutUint16(c.keptSize[:], uint16(len(record)))
	x.Value.Data.Append(c.env, c.keptSize[:])
	x.Value.Data.Append(c.env, record)
}

func (h history) each(version int, visit func(p packet, isWhole bool)) {
	for r := (reader{rest: h}); len(r.rest) > 0; {
		record := r.text()
		p := parse(record, version)
		visit(p, p.size == len(record))
	}
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Records.Gap(dir, n)
	c.hadGap = true
}

func (c *conn) Release() {
	c.Records.Release()
	c.open.Release(c.env)
	c.conns.Put(c.env, c)
}
