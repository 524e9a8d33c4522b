package pcapfile

import (
	"fmt"
	"slices"
	"time"

	"github.com/google/gopacket/pcapgo"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// pcap reads the classic format with pcapgo. A record starts with four 32-bit numbers:
//
//	0        4                     8                12
//	seconds  fraction of a second  captured length  length on the wire
type pcap struct {
	order      byteOrder
	resolution time.Duration // of the fraction
	headerSize int           // of a record

	link    traffic.LinkType
	blank   int            // records in a row whose header is all zeros
	records *pcapgo.Reader // nil if pcapgo does not know the file's variant or version
}

var pcapVariants = map[string]pcap{
	"\xd4\xc3\xb2\xa1": {order: littleEndian, resolution: time.Microsecond, headerSize: 16},
	"\xa1\xb2\xc3\xd4": {order: bigEndian, resolution: time.Microsecond, headerSize: 16},
	"\x4d\x3c\xb2\xa1": {order: littleEndian, resolution: time.Nanosecond, headerSize: 16},
	"\xa1\xb2\x3c\x4d": {order: bigEndian, resolution: time.Nanosecond, headerSize: 16},
	// The "modified" format, which some routers still write.
	"\x34\xcd\xb2\xa1": {order: littleEndian, resolution: time.Microsecond, headerSize: 24},
	"\xa1\xb2\xcd\x34": {order: bigEndian, resolution: time.Microsecond, headerSize: 24},
}

func (p *pcap) start(in *input, magic string) error {
	const fileHeaderSize = 24
	variant, ok := pcapVariants[magic]
	if !ok {
		head, _ := in.buffered.Peek(in.buffered.Buffered())
		return unknownFormat(head)
	}
	header, err := in.peek(fileHeaderSize)
	if err != nil {
		return err
	}
	*p = variant
	// pcapgo keeps 8 bits of the link type's 16. The field's upper half describes the frame checksum.
	p.link = traffic.LinkType(p.order.uint32(header[20:]))
	// NewReader consumes the header even if it refuses it, and then the records are left to nextRefused.
	if records, err := pcapgo.NewReader(in.buffered); err == nil {
		records.SetSnaplen(0) // the file's own may be too small, or 4 GiB, which pcapgo would allocate
		p.records = records
	}
	return nil
}

// maxBlank is how many blank records show that a file has lost its end in a crash, or is a bomb.
const maxBlank = 1024

func (p *pcap) next(in *input, frame *traffic.Frame) error {
	header, err := in.peek(p.headerSize)
	if err != nil {
		return err
	}
	fraction := time.Duration(p.order.uint32(header[4:])) * p.resolution
	size, length := p.order.uint32(header[8:]), p.order.uint32(header[12:])
	if size > MaxRecord {
		return fmt.Errorf("%w: a record claims %d bytes, and the limit is %d", ErrCorrupt, size, MaxRecord)
	}
	if p.blank++; size|length|p.order.uint32(header) != 0 {
		p.blank = 0
	} else if p.blank == maxBlank {
		return fmt.Errorf("%w: it goes on in zeros", ErrCorrupt)
	}
	// The time comes from the header: pcapgo's overflows on a fraction of over four seconds, and is slow to copy.
	frame.Time = traffic.Time(time.Duration(p.order.uint32(header))*time.Second + fraction)
	frame.Link, frame.Length = p.link, int(length)
	// pcapgo refuses a record that is longer than its packet was. In 32-bit programs it also takes
	// a length from 2 GiB up for negative.
	if p.records == nil || int(size) > int(length) {
		return p.nextRefused(in, int(size), frame)
	}
	if size > p.records.Snaplen() {
		p.records.SetSnaplen(min(2*size, MaxRecord)) // which pcapgo's buffer then grows to
	}
	data, _, err := p.records.ZeroCopyReadPacketData()
	if err != nil {
		return midRecord(err)
	}
	frame.Data = slices.Clip(data)
	return nil
}

// nextRefused reads a record that pcapgo cannot.
func (p *pcap) nextRefused(in *input, size int, frame *traffic.Frame) error {
	b, err := in.take(p.headerSize + size)
	if err != nil {
		return err
	}
	frame.Data = b[p.headerSize:]
	return nil
}
