package defrag

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"sort"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxPayload = math.MaxUint16
	unknown    = math.MaxInt32
	// tableEntry is the memory that the table's map takes for one datagram, when it is half full.
	tableEntry = 2 * int(unsafe.Sizeof(key{})+8)
)

// A partial is a datagram that lacks fragments. Its memory follows the bytes received, not their offsets.
type partial struct {
	key      key
	link     lru.Link[partial]
	deadline traffic.Time
	number   uint64
	time     traffic.Time
	around   traffic.Encapsulation

	header     []byte          // the first fragment's IP header
	proto      traffic.IPProto // of the first fragment's payload
	data       []byte          // in the order of arrival
	pieces     []piece         // disjoint, in the order of the datagram
	length     int             // of the payload, once the last fragment has told
	frames     *traffic.KeptFrame
	framesSize int
}

// A piece is a run of received bytes: payload[start:end] is kept at data[stored:]. If bytes 16 to 24
// come first and then bytes 0 to 8, the pieces are {0, 8, stored: 8} and {16, 24, stored: 0}.
type piece struct{ start, end, stored int }

func (d *partial) reset(k key) {
	*d = partial{key: k, header: d.header[:0], data: d.data[:0], pieces: d.pieces[:0], length: unknown}
}

func (d *partial) size() int {
	return int(unsafe.Sizeof(*d)) + tableEntry + cap(d.header) + cap(d.data) + cap(d.pieces)*int(unsafe.Sizeof(piece{})) + d.framesSize
}

func (d *partial) add(p *traffic.Packet, frames *traffic.KeptFrame) (conflict bool) {
	d.number, d.time, d.around = p.Number, p.Time, p.Encapsulation
	start, had := int(p.IP.FragOffset), len(d.data)
	if start == 0 && len(d.header) == 0 {
		size := 40
		if p.IP.Version == 4 {
			size = 20 + len(p.IP.Options)
		}
		d.header, d.proto = append(d.header, p.Network[:size]...), p.Proto
	}
	if p.IP.Flags&traffic.MoreFragments == 0 && d.length == unknown {
		d.length = start + len(p.Payload)
	}
	conflict = d.fill(start, p.Payload)
	if len(d.data) > had {
		d.framesSize += frames.Size()
		for f := frames; f != nil; f = f.Next { // copied, because the caller's list is shared
			kept := *f
			kept.Next, d.frames = d.frames, &kept
		}
	}
	return conflict
}

// firstPast returns the index of the first piece that ends after an offset.
func (d *partial) firstPast(at int) int {
	return sort.Search(len(d.pieces), func(i int) bool { return d.pieces[i].end > at })
}

// fill stores those bytes of b that fall into holes, and reports whether the others differ from what is there.
func (d *partial) fill(at int, b []byte) (conflict bool) {
	for i := d.firstPast(at); len(b) > 0; i++ {
		n := len(b)
		if i < len(d.pieces) && d.pieces[i].start <= at {
			old := d.pieces[i]
			n = min(n, old.end-at)
			conflict = conflict || !bytes.HasPrefix(d.data[old.stored+at-old.start:], b[:n])
		} else {
			if i < len(d.pieces) {
				n = min(n, d.pieces[i].start-at)
			}
			d.pieces = slices.Insert(d.pieces, i, piece{at, at + n, len(d.data)})
			d.data = append(d.data, b[:n]...)
		}
		at, b = at+n, b[n:]
	}
	return conflict
}

// prefix returns the pieces before the first hole, and their length.
func (d *partial) prefix() ([]piece, int) {
	end := 0
	for i, p := range d.pieces {
		if p.start != end {
			return d.pieces[:i], end
		}
		end = p.end
	}
	return d.pieces, end
}

func (d *partial) complete() bool {
	if len(d.data) < d.length {
		return false
	}
	_, end := d.prefix()
	return end >= d.length
}

// join builds the datagram up to its first hole in b, which must be empty.
// IPv6 loses the extension headers before the fragment header.
func (d *partial) join(b []byte) []byte {
	if len(d.header) == 0 {
		return b
	}
	b = append(b, d.header...)
	pieces, _ := d.prefix()
	for _, p := range pieces {
		b = append(b, d.data[p.stored:][:p.end-p.start]...)
	}
	if d.key.src.Is6() {
		binary.BigEndian.PutUint16(b[4:], uint16(len(b)-len(d.header)))
		b[6] = byte(d.proto)
		return b
	}
	length := len(b)
	if length > math.MaxUint16 {
		length = 0 // as from segmentation offload: the decoder takes all that follows
	}
	binary.BigEndian.PutUint16(b[2:], uint16(length))
	b[6], b[7], b[9] = b[6]&0xc0, 0, byte(d.proto) // no offset and no more fragments
	return b
}
