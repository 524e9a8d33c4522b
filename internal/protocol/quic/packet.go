package quic

import "golang.org/x/crypto/cryptobyte"

// A version is the number in a long header. Google's are four letters, such as "Q046".
type version uint32

const (
	version1 version = 1
	version2 version = 0x6b3343cf
	google39 version = 0x51303339
	google43 version = 0x51303433
	google44 version = 0x51303434
	google45 version = 0x51303435
	google46 version = 0x51303436
	google50 version = 0x51303530
)

// isClear reports whether the version is one of Google's whose hellos are not encrypted.
func (v version) isClear() bool { return v>>16 == google46>>16 && v <= google46 }

// The bits of a packet's first byte.
const (
	longHeader = 0x80
	fixedBit   = 0x40
)

const (
	maxID    = 20 // the bytes of a connection id
	hashSize = 12 // of the checksum before the frames of a packet in clear text
)

// A packet is one of a datagram's packets that has a version.
type packet struct {
	data      []byte // all of it
	version   version
	id        []byte // of the connection, as its receiver knows it
	isInitial bool
	content   int // where an Initial packet's protected number starts; in clear text, its frames
}

// hasPublicVersion reports whether a first byte is that of Google's public header, with an id and a version.
func hasPublicVersion(first byte) bool { return first&0xc9 == 0x09 }

// readPacket reads the first packet of data. It returns false for one with a short header, or a broken one.
func readPacket(data []byte) (p packet, ok bool) {
	p.data = data
	in, first := cryptobyte.String(data[1:]), data[0]
	switch {
	case hasPublicVersion(first):
		numberSize := max(1, 2*int(first>>4&3))
		ok = in.ReadBytes(&p.id, 8) && in.ReadUint32((*uint32)(&p.version)) && p.version.isClear() && in.Skip(numberSize+hashSize)
		p.isInitial = true
	case first&longHeader == 0 || !in.ReadUint32((*uint32)(&p.version)):
	case p.version.isClear():
		ok = p.readGoogleHeader(&in)
	default:
		return p, p.readLongHeader(in)
	}
	p.content = len(data) - len(in)
	return p, ok
}

// readGoogleHeader reads the rest of a long header of versions 44 to 46.
func (p *packet) readGoogleHeader(in *cryptobyte.String) bool {
	first, numberSize := p.data[0], 4
	if p.isInitial = first == 0xff; p.version == google46 {
		p.isInitial, numberSize = first&0x30 == 0, 1+int(first&3)
	}
	idSize := func(nibble uint8) int { return int(nibble + 3*min(nibble, 1)) }
	var sizes uint8
	return in.ReadUint8(&sizes) && in.ReadBytes(&p.id, idSize(sizes>>4)) && in.Skip(idSize(sizes&0xf)+numberSize+hashSize)
}

// readLongHeader reads what follows the version (RFC 9000, 17.2), and cuts off the packets after this one.
func (p *packet) readLongHeader(in cryptobyte.String) bool {
	const initial, retry = 0, 3
	var skipped cryptobyte.String
	if !in.ReadUint8LengthPrefixed((*cryptobyte.String)(&p.id)) || !in.ReadUint8LengthPrefixed(&skipped) {
		return false
	}
	kind := p.data[0] >> 4 & 3
	if p.version == version2 { // which numbers the kinds from 1 (RFC 9369, 3.2)
		kind = (kind - 1) & 3
	}
	if p.version.salt() == "" || kind == retry {
		return true
	}
	p.isInitial = kind == initial
	if len(p.id) > maxID || p.isInitial && !readSized(&in, &skipped) || !readSized(&in, &skipped) {
		return false
	}
	p.data = p.data[:len(p.data)-len(in)]
	p.content = len(p.data) - len(skipped)
	return true
}

// readNumber reads an integer whose top two bits give its size (RFC 9000, 16).
func readNumber(in *cryptobyte.String) (n uint64, ok bool) {
	var digits []byte
	if in.Empty() || !in.ReadBytes(&digits, 1<<((*in)[0]>>6)) {
		return 0, false
	}
	n = uint64(digits[0] & 0x3f)
	for _, c := range digits[1:] {
		n = n<<8 | uint64(c)
	}
	return n, true
}

func skipNumbers(in *cryptobyte.String, count uint64) (ok bool) {
	for ok = true; ok && count > 0; count-- {
		_, ok = readNumber(in)
	}
	return ok
}

// readSized reads a number and that many bytes.
func readSized(in, out *cryptobyte.String) bool {
	size, ok := readNumber(in)
	return ok && size <= uint64(len(*in)) && in.ReadBytes((*[]byte)(out), int(size))
}
