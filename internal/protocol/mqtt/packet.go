package mqtt

// The types of packets.
const (
	unassigned = iota
	connect
	connack
	publish
	puback
	pubrec
	pubrel
	pubcomp
	subscribe
	suback
	unsubscribe
	unsuback
	pingreq
	pingresp
	disconnect
	auth
)

// A header is a packet's first byte. The length of the rest follows it.
type header byte

const (
	dupBit     = 8
	retainBit  = 1
	invalidQoS = 3

	// Flags of a CONNECT.
	usernameBit = 0x80
	passwordBit = 0x40
	willBit     = 0x04

	version5 = 5 // the first with properties, and with reason codes in most packets
)

func (h header) kind() int { return int(h >> 4) }
func (h header) qos() int  { return int(h >> 1 & 3) }

// A packet has the fields of any type. Those that it lacks are nil.
type packet struct {
	header
	headerSize int
	size       int  // which may be more than was parsed
	isFaulty   bool // a field runs past the end of the bytes, or makes no sense

	id         int
	hasID      bool
	flags      int // of a CONNECT or CONNACK
	codes      []byte
	properties []byte

	topic, message []byte // of a PUBLISH, or of a will
	filters        []byte // see eachFilter

	version                                                    int
	protocolName, clientID, username, password, willProperties []byte
}

// success is the reason code that version 5 may leave out.
var success = []byte{0}

// parse reads a packet, or as much as there is, on a connection of some version.
func parse(data []byte, version int) packet {
	r := reader{rest: data}
	p := packet{header: header(r.number(1))}
	p.size = r.varint()
	p.headerSize = len(data) - len(r.rest)
	p.size += p.headerSize
	switch kind := p.kind(); kind {
	case connect:
		p.readConnect(&r)
	case connack:
		p.flags, p.codes, p.properties = r.number(1), r.take(1), r.properties(version)
	case publish:
		if p.topic = r.text(); p.qos() > 0 {
			p.readID(&r)
		}
		p.properties, p.message = r.properties(version), r.take(len(r.rest))
	case puback, pubrec, pubrel, pubcomp:
		p.readID(&r)
		p.readReason(&r, version)
	case subscribe, unsubscribe:
		p.readID(&r)
		p.properties, p.filters = r.properties(version), r.take(len(r.rest))
		r.failed = r.failed || len(p.filters) == 0 || !p.eachFilter(func([]byte, int) {})
	case suback, unsuback:
		p.readID(&r)
		p.properties, p.codes = r.properties(version), r.take(len(r.rest))
	case disconnect, auth:
		p.readReason(&r, version)
	}
	p.isFaulty = r.failed
	return p
}

func (p *packet) readID(r *reader) {
	p.id = r.number(2)
	p.hasID = !r.failed
}

func (p *packet) readConnect(r *reader) {
	p.protocolName, p.version, p.flags = r.text(), r.number(1), r.number(1)
	r.take(2) // the keep-alive
	p.properties, p.clientID = r.properties(p.version), r.text()
	if p.flags&willBit != 0 {
		p.willProperties, p.topic, p.message = r.properties(p.version), r.text(), r.text()
	}
	if p.flags&usernameBit != 0 {
		p.username = r.text()
	}
	if p.flags&passwordBit != 0 {
		p.password = r.text()
	}
}

func (p *packet) readReason(r *reader, version int) {
	switch {
	case version < version5 || r.failed:
	case len(r.rest) == 0:
		p.codes = success
	default:
		if p.codes = r.take(1); len(r.rest) > 0 {
			p.properties = r.properties(version)
		}
	}
}

// eachFilter visits the topic filters, with their options in a SUBSCRIBE, and reports whether all are whole.
func (p *packet) eachFilter(visit func(filter []byte, options int)) bool {
	r := reader{rest: p.filters}
	for len(r.rest) > 0 {
		filter, options := r.text(), 0
		if p.kind() == subscribe {
			options = r.number(1)
		}
		visit(filter, options)
	}
	return !r.failed
}

// A reader takes fields from the start of some bytes. A field that runs past their end is
// returned as far as it goes, and all later ones are nil or zero.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) take(n int) []byte {
	if r.failed {
		return nil
	}
	field := r.rest[:min(n, len(r.rest))]
	r.rest, r.failed = r.rest[len(field):], len(field) < n
	return field
}

func (r *reader) number(size int) (n int) {
	for _, c := range r.take(size) {
		n = n<<8 | int(c)
	}
	return n
}

func (r *reader) text() []byte { return r.take(r.number(2)) }

const maxVarintSize = 4

// varint reads seven bits from each byte, lowest first, until one lacks the eighth.
func (r *reader) varint() (n int) {
	for i := range maxVarintSize {
		c := r.number(1)
		if n |= c & 0x7f << (7 * i); c < 0x80 {
			return n
		}
	}
	r.rest, r.failed = nil, true
	return 0
}

func (r *reader) properties(version int) []byte {
	if version < version5 {
		return nil
	}
	return r.take(r.varint())
}
