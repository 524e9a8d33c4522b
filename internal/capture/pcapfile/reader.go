// Package pcapfile reads pcap and pcapng files, plain or compressed, from files and pipes.
//
// gopacket's pcapgo reads pcap. This package guards it, and reads what it cannot: pcapng with all
// its link types, and the pcap records that it refuses. Buffers are reused, so reading allocates
// nothing for a packet and needs the same memory for a file of any size.
package pcapfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/dpimatch/dpimatch/internal/base/unpack"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// MaxRecord is the longest record or block that is read. The largest real ones, from
// offloading network cards, hold half a megabyte.
const MaxRecord = 16 << 20

// The errors of a Reader wrap one of these, unless they come from its source.
var (
	ErrFormat    = errors.New("not a pcap or pcapng capture")
	ErrTruncated = errors.New("capture is cut short")
	ErrCorrupt   = errors.New("capture is damaged")
	// ErrForeign comes with ErrFormat, for a capture in a format that is known but not read.
	ErrForeign = errors.New("a capture from")
)

// A Reader reads the frames of one capture after another. The zero value is ready for Reset.
type Reader struct {
	file, inflated input
	in             *input // inflated if the file is compressed, else file
	decompressors  unpack.Decompressors

	format interface {
		next(*input, *traffic.Frame) error
	}
	pcap   pcap
	pcapng pcapng
	frame  traffic.Frame
	count  uint64
}

// NewReader reads the header of the capture in src.
func NewReader(src io.Reader) (*Reader, error) {
	r := new(Reader)
	return r, r.Reset(src)
}

// Reset turns to the capture in src and reads its header, keeping the buffers.
func (r *Reader) Reset(src io.Reader) error {
	r.file.reset(&unpack.Sticky{Reader: src})
	r.in, r.count, r.frame = &r.file, 0, traffic.Frame{}
	if inflated, err := r.decompressors.Open(r.file.buffered); err != nil {
		return compressionError(err)
	} else if inflated != nil {
		r.inflated.reset(inflated)
		r.in = &r.inflated
	}
	magic, err := r.in.peek(4)
	switch {
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%w: it is empty", ErrFormat)
	case errors.Is(err, ErrTruncated) && len(magic) > 0:
		return fmt.Errorf("%w: it is too short", ErrFormat)
	case err != nil:
	case string(magic) == sectionMagic:
		r.format = &r.pcapng
		err = r.pcapng.start(r.in)
	default:
		r.format = &r.pcap
		err = r.pcap.start(r.in, string(magic))
	}
	if errors.Is(err, ErrTruncated) {
		return fmt.Errorf("%w in its header", err)
	}
	return err
}

// compressionError describes a decompressor's failure to start.
func compressionError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w in its header", ErrTruncated)
	}
	return fmt.Errorf("%w: %w", ErrCorrupt, err)
}

// Next returns the next frame, valid until the next call, or io.EOF after the last.
func (r *Reader) Next() (*traffic.Frame, error) {
	if err := r.format.next(r.in, &r.frame); err != nil {
		if errors.Is(err, io.EOF) {
			return nil, io.EOF
		}
		return nil, fmt.Errorf("after packet %d: %w", r.count, err)
	}
	r.count++
	return &r.frame, nil
}
