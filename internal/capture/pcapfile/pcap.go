package pcapfile

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A byteOrder is a binary.ByteOrder whose methods can be inlined.
type byteOrder bool

const (
	littleEndian byteOrder = false
	bigEndian    byteOrder = true
)

func (o byteOrder) uint16(b []byte) uint16 {
	if o == bigEndian {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o byteOrder) uint32(b []byte) uint32 {
	if o == bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (o byteOrder) uint64(b []byte) uint64 {
	if o == bigEndian {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

// pcap reads the classic format.
type pcap struct {
	order      byteOrder
	tick       time.Duration
	headerSize int // of a record
	link       traffic.LinkType
}

var pcapVariants = map[string]pcap{
	"\xd4\xc3\xb2\xa1": {order: littleEndian, tick: time.Microsecond, headerSize: 16},
	"\xa1\xb2\xc3\xd4": {order: bigEndian, tick: time.Microsecond, headerSize: 16},
	"\x4d\x3c\xb2\xa1": {order: littleEndian, tick: time.Nanosecond, headerSize: 16},
	"\xa1\xb2\x3c\x4d": {order: bigEndian, tick: time.Nanosecond, headerSize: 16},
	// The "modified" format, which some routers still write.
	"\x34\xcd\xb2\xa1": {order: littleEndian, tick: time.Microsecond, headerSize: 24},
	"\xa1\xb2\xcd\x34": {order: bigEndian, tick: time.Microsecond, headerSize: 24},
}

func (p *pcap) start(in *window, magic string) error {
	variant, ok := pcapVariants[magic]
	if !ok {
		return unknownFormat(magic)
	}
	header, err := in.take(24)
	if err != nil {
		return err
	}
	*p = variant
	p.link = traffic.LinkType(p.order.uint32(header[20:])) // the upper half describes the frame checksum
	return nil
}

func (p *pcap) next(in *window, r *traffic.Frame) error {
	header, err := in.peek(p.headerSize)
	if err != nil {
		return err
	}
	size := p.order.uint32(header[8:])
	if size > MaxRecord {
		return fmt.Errorf("%w: a record claims %d bytes, and the limit is %d", ErrCorrupt, size, MaxRecord)
	}
	b, err := in.take(p.headerSize + int(size))
	if err != nil {
		return err
	}
	r.Time = traffic.Time(time.Duration(p.order.uint32(b))*time.Second + time.Duration(p.order.uint32(b[4:]))*p.tick)
	r.Link, r.Length, r.Data = p.link, int(p.order.uint32(b[12:])), b[p.headerSize:]
	return nil
}
