package pcapfile

import (
	"fmt"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const sectionMagic = "\n\r\r\n"

// maxInterfaces bounds the interfaces of one section.
const maxInterfaces = 1 << 16

// Block types and interface options.
const (
	blockSection        = 0x0a0d0d0a
	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockEnhancedPacket = 6

	optionResolution = 9
	optionOffset     = 14
)

// pcapng reads the block format. Each section has its own byte order and interfaces.
type pcapng struct {
	order      byteOrder
	interfaces []captureInterface
}

type captureInterface struct {
	link           traffic.LinkType
	snapLength     uint32
	ticksPerSecond uint64
	offsetSeconds  uint64
}

func (p *pcapng) start(in *input) error {
	_, _, err := p.block(in)
	return err
}

func (p *pcapng) next(in *input, frame *traffic.Frame) error {
	for {
		kind, body, err := p.block(in)
		if err != nil {
			return err
		}
		switch kind {
		case blockInterface:
			if err := p.addInterface(body); err != nil {
				return err
			}
		case blockEnhancedPacket, blockObsoletePacket:
			return p.packet(kind, body, frame)
		case blockSimplePacket:
			return p.simplePacket(body, frame)
		}
	}
}

// block returns the next block's type and what lies between its two length fields.
func (p *pcapng) block(in *input) (kind uint32, body []byte, err error) {
	header, err := in.peek(12)
	if err != nil {
		return 0, nil, err
	}
	if kind = p.order.uint32(header); kind == blockSection {
		const orderMagic = 0x1a2b3c4d
		p.order = bigEndian.uint32(header[8:]) == orderMagic
		if p.order.uint32(header[8:]) != orderMagic {
			return 0, nil, fmt.Errorf("%w: a section has no byte-order mark", ErrCorrupt)
		}
		p.interfaces = p.interfaces[:0]
	}
	size := p.order.uint32(header[4:])
	if size < 12 || size > MaxRecord {
		return 0, nil, fmt.Errorf("%w: a block claims %d bytes, and must have 12 to %d", ErrCorrupt, size, MaxRecord)
	}
	b, err := in.take(int(size))
	if err != nil {
		return 0, nil, err
	}
	if p.order.uint32(b[size-4:]) != size {
		return 0, nil, fmt.Errorf("%w: a block's two lengths differ", ErrCorrupt)
	}
	return kind, b[8 : size-4], nil
}

var errShortBlock = fmt.Errorf("%w: a block is shorter than its contents", ErrCorrupt)

func (p *pcapng) addInterface(body []byte) error {
	if len(body) < 8 {
		return errShortBlock
	}
	if len(p.interfaces) == maxInterfaces {
		return fmt.Errorf("%w: a section has more than %d interfaces", ErrCorrupt, maxInterfaces)
	}
	added := captureInterface{link: traffic.LinkType(p.order.uint16(body)), snapLength: p.order.uint32(body[4:]), ticksPerSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, size := p.order.uint16(options), int(p.order.uint16(options[2:]))
		if 4+size > len(options) {
			return errShortBlock
		}
		switch {
		case code == optionResolution && size == 1:
			if added.ticksPerSecond = ticksPerSecond(options[4]); added.ticksPerSecond == 0 {
				return fmt.Errorf("%w: an interface's time resolution is out of range", ErrCorrupt)
			}
		case code == optionOffset && size == 8:
			added.offsetSeconds = p.order.uint64(options[4:])
		}
		options = options[min(4+(size+3)&^3, len(options)):]
	}
	p.interfaces = append(p.interfaces, added)
	return nil
}

// ticksPerSecond decodes an interface's time resolution, which is an exponent of 10 or, if the top
// bit is set, of 2: 6 gives 1,000,000 and 0x8a gives 1,024. It returns 0 on overflow.
func ticksPerSecond(resolution byte) uint64 {
	if resolution&0x80 != 0 {
		return 1 << (resolution & 0x7f)
	}
	if resolution > 19 {
		return 0
	}
	ticks := uint64(1)
	for range resolution {
		ticks *= 10
	}
	return ticks
}

func (i *captureInterface) time(ticks uint64) traffic.Time {
	hi, lo := bits.Mul64(ticks%i.ticksPerSecond, 1e9)
	nanoseconds, _ := bits.Div64(hi, lo, i.ticksPerSecond)
	return traffic.Time((ticks/i.ticksPerSecond+i.offsetSeconds)*1e9 + nanoseconds)
}

func (p *pcapng) packet(kind uint32, body []byte, frame *traffic.Frame) error {
	if len(body) < 20 {
		return errShortBlock
	}
	index, size := p.order.uint32(body), p.order.uint32(body[12:])
	if kind == blockObsoletePacket {
		index = uint32(p.order.uint16(body))
	}
	if index >= uint32(len(p.interfaces)) {
		return fmt.Errorf("%w: a packet names interface %d, which is not described", ErrCorrupt, index)
	}
	if size > uint32(len(body)-20) {
		return errShortBlock
	}
	source := &p.interfaces[index]
	frame.Time = source.time(uint64(p.order.uint32(body[4:]))<<32 | uint64(p.order.uint32(body[8:])))
	frame.Link, frame.Length, frame.Data = source.link, int(p.order.uint32(body[16:])), body[20:20+size]
	return nil
}

// simplePacket reads a packet without a timestamp: the frame keeps that of the packet before.
func (p *pcapng) simplePacket(body []byte, frame *traffic.Frame) error {
	if len(body) < 4 {
		return errShortBlock
	}
	if len(p.interfaces) == 0 {
		return fmt.Errorf("%w: a packet comes before any interface", ErrCorrupt)
	}
	source, length := &p.interfaces[0], p.order.uint32(body)
	size := min(length, uint32(len(body)-4))
	if source.snapLength != 0 {
		size = min(size, source.snapLength)
	}
	frame.Link, frame.Length, frame.Data = source.link, int(length), body[4:4+size]
	return nil
}
