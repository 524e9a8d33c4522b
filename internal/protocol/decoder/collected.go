package decoder

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxCollected is how many values of one buffer a Collected holds, and rules read.
const maxCollected = 1024

// Collected is the traffic.Source of a message that is read in one pass: the decoder adds each
// value as it meets it. A handler keeps one for all its flows, and its memory is used again.
type Collected struct {
	Bare
	// Memo, if it is set after Begin, is shared by the messages of a transaction, and a rule then
	// matches only one of them. It counts as the flow's memory until Env.Forget.
	Memo *traffic.Memo

	buffers  []column[traffic.Buffer, []byte]
	numbers  []column[traffic.Number, int64]
	overflow bool
}

// A column holds the values of one buffer or number.
type column[K comparable, V any] struct {
	key    K
	values []V
}

func valuesIn[K comparable, V any](columns []column[K, V], key K) []V {
	for i := range columns {
		if columns[i].key == key {
			return columns[i].values
		}
	}
	return nil
}

func addTo[K comparable, V any](columns []column[K, V], key K, value V) []column[K, V] {
	for i := range columns {
		if c := &columns[i]; c.key == key {
			c.values = append(c.values, value)
			return columns
		}
	}
	return append(columns, column[K, V]{key, []V{value}})
}

func empty[K comparable, V any](columns []column[K, V]) {
	for i := range columns {
		clear(columns[i].values)
		columns[i].values = columns[i].values[:0]
	}
}

// Begin starts a message with these plain bytes.
func (c *Collected) Begin(payload []byte) {
	empty(c.buffers)
	empty(c.numbers)
	c.overflow, c.Memo = false, nil
	c.Add(traffic.Payload, payload)
}

// Add gives a buffer one more value, unless that is nil.
func (c *Collected) Add(b traffic.Buffer, value []byte) {
	switch {
	case value == nil:
	case len(c.Values(b)) == maxCollected:
		c.overflow = true
	default:
		c.buffers = addTo(c.buffers, b, value)
	}
}

// AddOnce is Add for a value that the buffer does not have yet.
func (c *Collected) AddOnce(b traffic.Buffer, value []byte) {
	values := c.Values(b)
	if c.overflow && len(values) == maxCollected { // the search would change nothing
		return
	}
	if !slices.ContainsFunc(values, func(known []byte) bool { return bytes.Equal(known, value) }) {
		c.Add(b, value)
	}
}

// Raise adds an event that Schema.Event declared.
func (c *Collected) Raise(event []byte) { c.AddOnce(traffic.Event, event) }

// RaiseIf raises an event if it has occurred.
func (c *Collected) RaiseIf(occurred bool, event []byte) {
	if occurred {
		c.Raise(event)
	}
}

// AddInt is AddNumber for what Fields reads.
func (c *Collected) AddInt(n traffic.Number, value int) { c.AddNumber(n, int64(value)) }

// AddNumber gives a number one more value.
func (c *Collected) AddNumber(n traffic.Number, value int64) { c.numbers = addTo(c.numbers, n, value) }

// Values returns all the values of a buffer.
func (c *Collected) Values(b traffic.Buffer) [][]byte { return valuesIn(c.buffers, b) }

// First returns the first value of a buffer, or nil.
func (c *Collected) First(b traffic.Buffer) []byte {
	value, _ := c.Value(b, 0)
	return value
}

// Value implements traffic.Source.
func (c *Collected) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if values := c.Values(b); i < len(values) {
		return values[i], true
	}
	return nil, false
}

// Number implements traffic.Source.
func (c *Collected) Number(n traffic.Number) (int64, bool) {
	if values := valuesIn(c.numbers, n); len(values) > 0 {
		return values[0], true
	}
	return 0, false
}

// AppendNumbers implements traffic.NumberLister.
func (c *Collected) AppendNumbers(list []int64, n traffic.Number) []int64 {
	return append(list, valuesIn(c.numbers, n)...)
}

// CountOverflow counts a message that has more values than were kept.
func (c *Collected) CountOverflow(e *Env) {
	if c.overflow {
		e.Count(MessageLimit)
	}
}

// Emit sends the message as a head, if a rule needs something in its schema.
func (c *Collected) Emit(e *Env, app traffic.App, dir traffic.Direction, schema *traffic.Schema, transaction uint32) {
	if !e.Wants(&schema.Offer) {
		e.scratch = e.scratch[:0]
		return
	}
	c.CountOverflow(e)
	m := e.Message(app, dir, traffic.Head, &schema.Offer.Buffers, c)
	if m.Transaction = transaction; c.Memo == nil {
		e.Emit(m)
	} else {
		e.EmitWith(m, c.Memo)
	}
}

// EmitWith emits one of the messages that share a memo, of which a rule matches only one.
// The memo counts as the flow's memory until Forget.
func (e *Env) EmitWith(m *traffic.Message, memo *traffic.Memo) {
	m.Memo, m.Outer = memo, memo
	before := memo.Size()
	e.Emit(m)
	e.Held += memo.Size() - before
}
