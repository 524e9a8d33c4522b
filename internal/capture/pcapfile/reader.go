// Package pcapfile reads pcap and pcapng files, plain or compressed, from files and pipes.
//
// Records are parsed in place in one reused buffer, so reading allocates nothing and needs the
// same memory for a file of any size. Unlike gopacket's readers, it takes 16-bit link types,
// records longer than the snap length, and pcapng interfaces of different link types.
package pcapfile

import (
	"errors"
	"fmt"
	"io"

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
)

// A Reader reads the records of one capture after another. The zero value is ready for Reset.
type Reader struct {
	in     window
	format interface {
		next(*window, *traffic.Frame) error
	}
	pcap   pcap
	pcapng pcapng
	unzip  decompressors
	record traffic.Frame
	count  uint64
}

// NewReader reads the header of the capture in src.
func NewReader(src io.Reader) (*Reader, error) {
	r := new(Reader)
	return r, r.Reset(src)
}

// Reset turns to the capture in src and reads its header, keeping the buffers.
func (r *Reader) Reset(src io.Reader) error {
	r.in.reset(src)
	r.count, r.record = 0, traffic.Frame{}
	magic, err := r.in.peek(4)
	if err == nil {
		if err := r.unzip.insert(&r.in, string(magic)); err != nil {
			return err
		}
		magic, err = r.in.peek(4)
	}
	switch {
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%w: it is empty", ErrFormat)
	case errors.Is(err, ErrTruncated) && len(r.in.unread) > 0:
		return fmt.Errorf("%w: it is too short", ErrFormat)
	case err != nil:
	case string(magic) == sectionMagic:
		r.format = &r.pcapng
		err = r.pcapng.start(&r.in)
	default:
		r.format = &r.pcap
		err = r.pcap.start(&r.in, string(magic))
	}
	if errors.Is(err, ErrTruncated) {
		return fmt.Errorf("%w in its header", err)
	}
	return err
}

// Next returns the next record, valid until the next call, or io.EOF after the last.
func (r *Reader) Next() (*traffic.Frame, error) {
	if err := r.format.next(&r.in, &r.record); err != nil {
		if errors.Is(err, io.EOF) {
			return nil, io.EOF
		}
		return nil, fmt.Errorf("after packet %d: %w", r.count, err)
	}
	r.count++
	return &r.record, nil
}
