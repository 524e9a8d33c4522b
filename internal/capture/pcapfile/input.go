package pcapfile

import (
	"bufio"
	"errors"
	"io"
	"slices"
)

// bufferSize is large enough to make system calls rare and small enough to stay in the cache.
const bufferSize = 256 << 10

// An input is a buffered source. It never waits for more bytes than were asked for, so that a
// pipe's packets are seen as they arrive.
type input struct {
	buffered *bufio.Reader // which pcapgo reads too, without a buffer of its own in between
	long     []byte        // holds a record that is longer than the buffer
}

func (in *input) reset(src io.Reader) {
	if in.buffered == nil {
		in.buffered = bufio.NewReaderSize(nil, bufferSize)
	}
	in.buffered.Reset(src)
	in.long = nil
}

// peek returns the next n bytes, which must fit in the buffer. It fails with io.EOF if none is
// left, and returns the rest with ErrTruncated if too few are.
func (in *input) peek(n int) ([]byte, error) {
	b, err := in.buffered.Peek(n)
	if err == nil || len(b) == 0 && errors.Is(err, io.EOF) {
		return slices.Clip(b), err
	}
	return b, midRecord(err)
}

// take returns the next n bytes, valid until the next call, and moves past them.
func (in *input) take(n int) ([]byte, error) {
	if n > bufferSize {
		in.long = slices.Grow(in.long[:0], n)[:n]
		_, err := io.ReadFull(in.buffered, in.long)
		return slices.Clip(in.long), midRecord(err)
	}
	b, err := in.peek(n)
	if err == nil {
		_, err = in.buffered.Discard(n)
	}
	return b, err
}

// midRecord translates the error of a read inside a record, where the capture must not end.
func midRecord(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrTruncated
	}
	return err
}
