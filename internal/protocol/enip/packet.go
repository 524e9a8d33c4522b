package enip

import "github.com/dpimatch/dpimatch/internal/protocol/decoder"

// A packet is a message of the encapsulation. The data of most commands is a list of items.
//
//	0        2       4        8       12       20       24
//	command  length  session  status  context  options  data …
type packet []byte

const headerSize = 24

// The commands.
const (
	nop               = 0
	listServices      = 0x04
	listIdentity      = 0x63
	listInterfaces    = 0x64
	registerSession   = 0x65
	unregisterSession = 0x66
	sendRRData        = 0x6f
	sendUnitData      = 0x70
)

// The types of items.
const (
	identityItem    = 0x0c
	connectedItem   = 0xb1
	unconnectedItem = 0xb2
	serviceItem     = 0x100
)

// The places in an identity. The state follows the name.
const (
	vendorAt         = 18
	deviceTypeAt     = 20
	productCodeAt    = 22
	revisionAt       = 24
	identityStatusAt = 26
	serialAt         = 28
	nameSizeAt       = 32
)

// The places in a service.
const (
	capabilitiesAt  = 2
	serviceNameAt   = 4
	serviceNameSize = 16
)

func (p packet) fields() decoder.Fields { return decoder.Fields{Data: p} }
func (p packet) data() decoder.Fields   { return p.fields().From(headerSize) }
func (p packet) command() int           { return p.fields().Uint16(0) }
func (p packet) size() int              { return headerSize + p.fields().Uint16(2) }
func (p packet) status() int            { return p.fields().Uint32(8) }

func (p packet) isPlausible() bool {
	isDiscarded := p.command() == nop && p.fields().Uint32(20) != 0 // it has options
	return commands[int64(p.command())] != "" && statuses[int64(p.status())] != "" && !isDiscarded
}

// An item is a type, a length and content.
type item []byte

const itemHeaderSize = 4

func (i item) kind() int               { return decoder.Fields{Data: i}.Uint16(0) }
func (i item) content() decoder.Fields { return decoder.Fields{Data: i[itemHeaderSize:]} }

// eachItem visits the items, of which the last may be cut short, and reports whether all are whole.
func (p packet) eachItem(visit func(item)) bool {
	const routingSize = 6 // an interface and a timeout
	f := p.data()
	switch p.command() {
	case sendRRData, sendUnitData:
		if f = f.From(routingSize); len(f.Data) == 0 {
			return p.status() != 0 // a refusal needs no data
		}
	case listServices, listIdentity, listInterfaces:
		if len(f.Data) == 0 { // a request
			return true
		}
	default:
		return true
	}
	at := 2
	for range f.Uint16(0) {
		if at+itemHeaderSize > len(f.Data) {
			return false
		}
		size := itemHeaderSize + f.Uint16(at+2)
		visit(f.Bytes(at, size))
		at += size
	}
	return at <= len(f.Data)
}

// content is what rules and alerts read of a packet: the first item of each kind.
type content struct {
	cip               Message
	sequence          int // of a connected message
	identity, service decoder.Fields
	isValid           bool
}

func (p packet) content() (c content) {
	isValid := p.command() != registerSession || len(p.data().Data) >= 4
	areWhole := p.eachItem(func(i item) {
		switch f := i.content(); {
		case i.kind() == identityItem && c.identity.Data == nil:
			if len(f.Data) > stateAt(f) {
				c.identity = f
			}
			isValid = isValid && c.identity.Data != nil
		case i.kind() == serviceItem && c.service.Data == nil:
			if len(f.Data) >= serviceNameAt+serviceNameSize {
				c.service = f
			}
			isValid = isValid && c.service.Data != nil
		case i.kind() == connectedItem && c.cip == nil:
			c.cip, c.sequence = f.From(2).Data, f.Uint16(0)
			isValid = isValid && len(c.cip) > 0
		case i.kind() == unconnectedItem && c.cip == nil:
			c.cip = f.Data
			isValid = isValid && len(c.cip) > 0
		}
	})
	c.isValid = isValid && areWhole
	return c
}

func productName(identity decoder.Fields) []byte {
	return identity.Bytes(nameSizeAt+1, identity.Uint8(nameSizeAt))
}

func stateAt(identity decoder.Fields) int { return nameSizeAt + 1 + identity.Uint8(nameSizeAt) }

// key is the same in a request and its response.
func (p packet) key(sequence int) uint64 {
	session := uint64(p.fields().Uint32(4))
	if p.command() == registerSession { // the response assigns it
		session = 0
	}
	return session<<32 | uint64(p.command())<<16 | uint64(sequence)
}
