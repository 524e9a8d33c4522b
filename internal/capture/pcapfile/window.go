package pcapfile

import (
	"errors"
	"io"
)

// windowSize is large enough to make system calls rare and small enough to stay in the cache.
const windowSize = 256 << 10

// A window is the unread part of a source that is in memory. Unlike a bufio.Reader, it grows to fit a record.
type window struct {
	src    io.Reader
	buf    []byte
	unread []byte // a part of buf
}

func (w *window) reset(src io.Reader) {
	if len(w.buf) != windowSize {
		w.buf = make([]byte, windowSize)
	}
	w.src, w.unread = src, nil
}

// peek returns the next n bytes. It fails with io.EOF if none is left, and ErrTruncated if too few are.
func (w *window) peek(n int) ([]byte, error) {
	if len(w.unread) < n {
		if err := w.fill(n); err != nil {
			return nil, err
		}
	}
	return w.unread[:n:n], nil
}

// take is peek, and moves past the bytes.
func (w *window) take(n int) ([]byte, error) {
	b, err := w.peek(n)
	w.unread = w.unread[len(b):]
	return b, err
}

// fill waits for no more than n bytes, so that a pipe's packets are seen as they arrive.
func (w *window) fill(n int) error {
	if n > len(w.buf) {
		w.buf = make([]byte, max(n, 2*len(w.buf)))
	}
	have := copy(w.buf, w.unread)
	got, err := io.ReadAtLeast(w.src, w.buf[have:], n-have)
	w.unread = w.buf[:have+got]
	if errors.Is(err, io.ErrUnexpectedEOF) || have > 0 && errors.Is(err, io.EOF) {
		return ErrTruncated
	}
	return err
}
