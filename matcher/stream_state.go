package matcher

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
)

// streamState is all that a stream knows between two writes.
type streamState struct {
	history    []byte
	length     int // of all that was written
	base       int // the offset from which the automata may read the history
	units      []savedUnit
	memory     []uint64 // that of the units' cursors
	queue      machine.Snapshot
	unfinished []unfinishedHit
	inquiries  []inquiry // by pattern
	ledgers    []ledger  // by pattern
	tally      tally
	limits     []error

	begun, stopped, closed bool
}

// A savedUnit is a slot between two writes.
type savedUnit struct {
	at     int
	id     unitID
	words  uint32 // of the stream's memory
	state  uint16
	status machine.Status
}

// A saved stream is the fingerprint of its database, then its state. That covers the
// engine's number, which must rise when the state's layout or meaning changes.
var streamFormat = codec.Format{Kind: codec.Stream, Version: 1}

// Clone returns a stream that goes on from where this one is, and calls onMatch.
// The two share nothing that changes. It panics if called from the callback.
func (st *Stream) Clone(onMatch func(Match) bool) *Stream {
	if st.busy {
		panic(errBusy)
	}
	c := &Stream{db: st.db, onMatch: onMatch, streamState: st.streamState}
	c.history, c.units, c.memory = slices.Clone(c.history), slices.Clone(c.units), slices.Clone(c.memory)
	c.queue, c.unfinished, c.inquiries = c.queue.Clone(), slices.Clone(c.unfinished), slices.Clone(c.inquiries)
	c.ledgers, c.limits = slices.Clone(c.ledgers), slices.Clone(c.limits)
	c.tally = tally{slices.Clone(c.tally.firsts), slices.Clone(c.tally.due)}
	for i := range c.ledgers {
		c.ledgers[i].ends = slices.Clone(c.ledgers[i].ends)
	}
	return c
}

// Save writes the stream's state for [Database.LoadStream], and leaves the stream
// as it is. The state holds some of the bytes that were written.
func (st *Stream) Save(w io.Writer) error {
	if st.busy {
		return errBusy
	}
	c, fingerprint := codec.NewWriter(nil), st.db.fingerprint()
	codec.Word(c, &fingerprint)
	st.code(c, st.db)
	return streamFormat.Write(w, c.Data())
}

// LoadStream returns a stream that goes on from what [Stream.Save] wrote, and calls
// onMatch. It refuses a state that is cut or altered, or is of a database with other
// tables: one of other patterns or options, or from a release that builds them otherwise.
func (db *Database) LoadStream(r io.Reader, onMatch func(Match) bool) (*Stream, error) {
	content, err := streamFormat.Read(r)
	if err != nil {
		return nil, err
	}
	c, st := codec.NewReader(content), db.NewStream(onMatch)
	var fingerprint uint64
	if codec.Word(c, &fingerprint); fingerprint != db.fingerprint() {
		return nil, fmt.Errorf("the %s belongs to another database", streamFormat.Kind)
	}
	if st.code(c, db); !c.Require(len(c.Data()) == 0, "bytes follow its state") {
		return nil, fmt.Errorf("the %s is damaged: %w", streamFormat.Kind, c.Err())
	}
	return st, nil
}

// code writes or reads the state. Reading checks all that a later write relies on not to panic.
func (st *streamState) code(c *codec.Codec, db *Database) {
	e := db.engine
	codec.Bools(c, &st.begun, &st.stopped, &st.closed)
	codec.Offsets(c, &st.length)
	codec.Slice(c, &st.history)
	offsets := func(values ...*int) {
		for _, v := range values {
			codec.Offsets(c, v)
			c.Require(0 <= *v && *v <= st.length, "an offset lies outside the stream")
		}
	}
	pattern := func(p *machine.Pattern) { codec.Index(c, p, len(e.traits), "pattern") }
	offsets(&st.base)
	c.Require(st.length-st.base <= len(st.history) && len(st.history) <= st.length && st.length <= maxStreamLength &&
		(st.begun || st.length == 0), "its history does not fit its length")

	st.codeUnits(c, e, offsets)
	st.queue.Code(c, machine.Counts{Patterns: len(e.traits), Tails: len(e.tails)}, offsets)
	codec.Each(c, &st.unfinished, func(h *unfinishedHit) {
		codec.Index(c, &h.literal, len(e.actions), "literal")
		offsets(&h.end)
		c.Require(c.Err() == nil && e.actions[h.literal].isMatch, "a literal is no plain string")
	})
	codec.Each(c, &st.inquiries, func(q *inquiry) {
		pattern(&q.pattern)
		codec.Bools(c, &q.undecided, &q.running, &q.waiting)
		offsets(&q.finished.Start, &q.finished.End, &q.doubt.Start, &q.doubt.End, &q.wanted.Start, &q.wanted.End, &q.lastWanted)
		codec.Array(c, q.steady[:])
		c.Require(c.Err() == nil && e.traits[q.pattern].backtracks, "a pattern does not backtrack")
	})
	c.Require(slices.IsSortedFunc(st.inquiries, func(a, b inquiry) int { return cmp.Compare(a.pattern, b.pattern) }), "its patterns are out of order")
	codec.Each(c, &st.ledgers, func(l *ledger) {
		pattern(&l.pattern)
		codec.Each(c, &l.ends, func(end *int) { offsets(end) })
	})
	codec.Each(c, &st.tally.firsts, func(f *firstMatch) {
		codec.Ints(c, &f.id)
		offsets(&f.end)
	})
	codec.Each(c, &st.tally.due, func(m *machine.Match) {
		pattern(&m.Pattern)
		offsets(&m.End)
		c.Require(c.Err() == nil && db.patterns[m.Pattern].has(Combination), "a pattern is no combination")
	})
	codec.Each(c, &st.limits, func(limit *error) { codeLimit(c, limit) })
}

// maxStreamLength leaves room to add to an offset.
const maxStreamLength = int(^uint(0) >> 2)

func (st *streamState) codeUnits(c *codec.Codec, e *engine, offsets func(...*int)) {
	codec.Slice(c, &st.memory)
	memory := st.memory
	codec.Each(c, &st.units, func(u *savedUnit) {
		offsets(&u.at)
		codec.Index(c, &u.id, len(e.units), "unit")
		codec.Index(c, &u.words, len(memory)+1, "size")
		codec.Ints(c, &u.state)
		codec.Index(c, &u.status, int(machine.Finished)+1, "status")
		cursor := machine.Cursor{At: u.at, Memory: memory[:u.words], State: u.state}
		memory = memory[u.words:]
		c.Require(c.Err() == nil && e.units[u.id].machine.Allows(&cursor) && (u.status != machine.Awake || u.at == st.length),
			"an automaton is in a state that it lacks")
	})
}

func codeLimit(c *codec.Codec, err *error) {
	var limit LimitError
	var cause string
	if known, ok := errors.AsType[*LimitError](*err); ok {
		limit, cause = *known, known.Err.Error()
	} else if *err != nil {
		cause = (*err).Error()
	}
	codec.Ints(c, &limit.ID)
	codec.String(c, &cause)
	if !c.Reading() {
		return
	}
	*err = errors.New(cause)
	for _, limit.Err = range []error{ErrHistory, ErrStepBudget} {
		if cause == limit.Err.Error() {
			*err = &limit
			return
		}
	}
}
