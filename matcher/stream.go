package matcher

import (
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
)

// A Stream finds the matches that one [Scanner.Scan] would find in all that is
// written to it, wherever the writes are cut. It is an [io.WriteCloser], and
// belongs to one goroutine.
//
// Between writes it keeps the last 65 bytes, and about 50 bytes for each pattern
// that is part-way through a match or that has had its one match under [Once].
// A pattern that runs on an NFA adds up to 16 bytes for each byte of its length.
// While a pattern that backtracks has a possible match under way, the stream
// keeps the bytes from its start, up to [Options.History].
type Stream struct {
	db      *Database
	onMatch func(Match) bool
	history []byte
	length  int // of all that was written
	units   []savedUnit
	memory  []uint64 // that of the units' cursors
	queue   machine.Snapshot
	limits  []error

	begun, busy, stopped, closed bool
}

// A savedUnit is a slot between two writes.
type savedUnit struct {
	at     int
	id     unitID
	words  uint32 // of the stream's memory
	state  uint16
	status machine.Status
}

// NewStream opens a stream that calls onMatch for each match, with offsets from
// the stream's start. Once that returns false, the rest is not scanned.
//
// A match is reported by the write that brings its last byte or, if it depends
// on later ones, as with $ and \b, by the write or the Close that settles it. So
// only each pattern's own matches are sure to come by ascending End.
//
// The first write to any of a database's streams builds their tables, which
// takes about as long as compiling did.
func (db *Database) NewStream(onMatch func(Match) bool) *Stream {
	return &Stream{db: db, onMatch: onMatch}
}

// Write scans the next bytes. An error that holds a [*LimitError] comes with
// len(p), and leaves the stream fit for further writes.
func (st *Stream) Write(p []byte) (int, error) {
	s, err := st.borrow()
	if err != nil {
		return 0, err
	}
	defer st.giveBack(s)
	for chunk := range slices.Chunk(p, 4*prefilter.MaxPiece) {
		if !st.stopped {
			st.scan(s, chunk)
		}
	}
	return len(p), errors.Join(s.limits...)
}

// Close reports the matches that need the input's end. Its error holds every
// [*LimitError] of the stream. Closing again does nothing.
func (st *Stream) Close() error {
	if st.closed {
		return nil
	}
	s, err := st.borrow()
	if err != nil {
		return err
	}
	defer st.giveBack(s)
	st.closed = true
	if !st.stopped {
		s.data, s.work.Base = st.history, st.length-len(st.history)
		s.finish()
		st.report(s)
	}
	return errors.Join(slices.Concat(st.limits, s.limits)...)
}

// scan runs the units over a chunk, with the history before it to look back into.
func (st *Stream) scan(s *Scanner, chunk []byte) {
	s.joined = append(append(s.joined[:0], st.history...), chunk...)
	s.data, s.work.Base, s.old = s.joined, st.length-len(st.history), len(st.history)
	for from := max(0, s.old-s.engine.overlap); from < len(s.data); from += prefilter.MaxPiece {
		to := min(from+prefilter.MaxPiece, len(s.data))
		s.advance(s.search(from, to), from, to)
	}
	st.length += len(chunk)
	st.report(s)
	keep := max(streamMaxBack+contextBefore, min(st.length-s.oldestNeeded(), st.db.options.History))
	st.history = append(st.history[:0], s.data[max(0, len(s.data)-keep):]...)
}

// report delivers the matches that no later byte can change.
func (st *Stream) report(s *Scanner) {
	s.backtrackStream(st.closed)
	s.work.Order()
	settled := st.length
	if len(s.data) > 0 && s.data[len(s.data)-1] == '\n' {
		settled-- // a $ before it is not yet decided
	}
	held := s.work.Matches[:0]
	for _, m := range s.work.Matches {
		if !st.closed && m.End >= settled && s.engine.traits[m.Pattern].late {
			held = append(held, m)
		} else if st.stopped = !s.deliver(m); st.stopped {
			break
		}
	}
	s.work.Matches = held
}

// borrow returns a scanner in the state in which the last write ended.
func (st *Stream) borrow() (*Scanner, error) {
	switch {
	case st.busy:
		return nil, errBusy
	case st.closed:
		return nil, errClosed
	}
	s, ok := st.db.scanners.Get().(*Scanner)
	if !ok {
		e, err := st.db.streams()
		if err != nil {
			return nil, err
		}
		s = st.db.newScanner(e)
	}
	st.busy, s.onMatch = true, st.onMatch
	if !st.begun {
		st.begun = true
		s.begin(nil)
		return s, nil
	}
	s.forget()
	s.work.Restore(&st.queue)
	memory := st.memory
	for _, u := range st.units {
		slot := s.claim(u.id)
		slot.At, slot.State, slot.status = u.at, u.state, u.status
		slot.Memory, memory = append(slot.Memory[:0], memory[:u.words]...), memory[u.words:]
		if u.status == machine.Awake {
			s.awake = append(s.awake, u.id)
		}
	}
	return s, nil
}

// giveBack saves the scanner's state in the stream, and returns it to the pool.
func (st *Stream) giveBack(s *Scanner) {
	st.units, st.memory = st.units[:0], st.memory[:0]
	for _, id := range s.used {
		// An idle unit matters for as long as a literal could resume it.
		slot := &s.slots[id]
		if slot.status == machine.Idle && slot.At < st.length-streamMaxBack-contextBefore {
			continue
		}
		st.units = append(st.units, savedUnit{slot.At, id, uint32(len(slot.Memory)), slot.State, slot.status})
		st.memory = append(st.memory, slot.Memory...)
	}
	s.work.Save(&st.queue)
	for _, limit := range s.limits {
		st.limits = addLimit(st.limits, limit)
	}
	st.busy = false
	s.release()
	st.db.scanners.Put(s)
}
