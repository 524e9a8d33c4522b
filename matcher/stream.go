package matcher

import (
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
)

// A Stream finds the matches that one [Scanner.Scan] would find in all that is
// written to it, wherever the writes are cut. It is an [io.WriteCloser], and
// belongs to one goroutine.
//
// Between writes it keeps at most the last 514 bytes, or twice the longest plain
// string, and up to 2 KB more where a pattern such as a.*b could look back so far.
// It keeps about 50 bytes for each pattern that is part-way through a match or
// that has had its one match under [Once]. A pattern that runs on an NFA, or ends
// in a long count, adds up to 16 bytes for each byte of its length. While a pattern
// that backtracks has a possible match under way, the stream keeps the bytes from
// its start, up to [Options.History].
type Stream struct {
	db      *Database
	onMatch func(Match) bool
	busy    bool
	streamState
}

// NewStream opens a stream that calls onMatch for each match, with offsets from
// the stream's start. Once that returns false, the rest is not scanned.
//
// A match is reported by the write that brings its last byte or, if it depends
// on later ones, as with $, \b or a lookahead, by the write or the Close that
// settles it. So matches need not come by ascending End.
func (db *Database) NewStream(onMatch func(Match) bool) *Stream {
	return &Stream{db: db, onMatch: onMatch}
}

// Write scans the next bytes. An error that holds a [*LimitError] comes with
// len(p), and leaves the stream fit for further writes: [Stream.ReadFrom] goes on
// past those. Any other means that the stream is closed, or is in its callback.
func (st *Stream) Write(p []byte) (int, error) {
	if err := st.usable(); err != nil {
		return 0, err
	}
	if st.stopped {
		return len(p), nil
	}
	s := st.borrow()
	defer st.giveBack(s)
	for chunk := range slices.Chunk(p, 4*prefilter.MaxPiece) {
		if !st.stopped {
			s.scan(chunk)
		}
	}
	return len(p), errors.Join(s.limits...)
}

// Close reports the matches that need the input's end, and returns what
// [Stream.Err] then would. Closing again does nothing.
func (st *Stream) Close() error {
	if st.closed {
		return nil
	}
	if err := st.usable(); err != nil {
		return err
	}
	st.closed = true
	if !st.stopped {
		st.finish()
	}
	return st.Err()
}

func (st *Stream) finish() {
	s := st.borrow()
	defer st.giveBack(s)
	s.load(st.history, len(st.history))
	s.finish()
	s.report()
}

func (st *Stream) usable() error {
	switch {
	case st.busy:
		return errBusy
	case st.closed:
		return errClosed
	}
	return nil
}

// Err joins a [*LimitError] for each pattern of which matches may have been
// missed in the writes so far.
func (st *Stream) Err() error { return errors.Join(st.limits...) }

// Stopped reports whether the callback has returned false.
func (st *Stream) Stopped() bool { return st.stopped }

// Reset makes the stream as new, whether it is open, stopped or closed, and keeps
// its memory. It reports nothing: for the matches that need the input's end, call
// Close first. It panics if called from the callback.
func (st *Stream) Reset() {
	if st.busy {
		panic(errBusy)
	}
	st.queue.Clear()
	st.streamState = streamState{history: st.history[:0], units: st.units[:0], memory: st.memory[:0], queue: st.queue}
}
