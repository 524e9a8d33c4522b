package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// Values is a traffic.Source for a protocol whose messages are small enough to parse at once.
// Its decoder adds what it finds in one message, and calls Emit. All the flows of a handler can
// share one, since it holds nothing between messages.
type Values struct {
	buffers []bufferValue
	numbers []numberValue
	// Rules ask for a buffer's values in order, so a search goes on where the last one ended:
	// buffers[at] is the value with the index of that name.
	at, index int
}

type bufferValue struct {
	buffer traffic.Buffer
	data   []byte
}

type numberValue struct {
	number traffic.Number
	value  int64
}

// Add gives a buffer a further value, unless data is nil.
func (v *Values) Add(b traffic.Buffer, data []byte) {
	if data != nil {
		v.buffers = append(v.buffers, bufferValue{b, data})
	}
}

// AddNumber gives a number a further value.
func (v *Values) AddNumber(n traffic.Number, value int) {
	v.numbers = append(v.numbers, numberValue{n, int64(value)})
}

// RaiseIf adds an event from Schema.Event, if it has occurred.
func (v *Values) RaiseIf(occurred bool, event []byte) {
	if occurred {
		v.Add(traffic.Event, event)
	}
}

// An Envelope says where a message belongs.
type Envelope struct {
	App         traffic.App
	Schema      *traffic.Schema
	Direction   traffic.Direction
	Transaction uint32
	// Memo, if set, is shared by the messages of a transaction, and a rule matches only one of them.
	// Its size counts as the flow's memory until Env.Forget.
	Memo *traffic.Memo
}

// Emit passes on the values, with the message's own bytes, if a rule can use them. It then drops them.
func (v *Values) Emit(e *Env, to Envelope, payload []byte) {
	if e.Wants(&to.Schema.Offer) {
		v.Add(traffic.Payload, payload)
		m := e.Message(to.App, to.Direction, traffic.Head, &to.Schema.Offer.Buffers, v)
		m.Transaction, m.Memo, m.Outer = to.Transaction, to.Memo, to.Memo
		if to.Memo == nil {
			e.Emit(m)
		} else {
			before := to.Memo.Size()
			e.Emit(m)
			e.Held += to.Memo.Size() - before
		}
	}
	clear(v.buffers)
	*v = Values{buffers: v.buffers[:0], numbers: v.numbers[:0]}
}

// Forget empties the memo of an Envelope.
func (e *Env) Forget(memo *traffic.Memo) {
	e.Held -= memo.Size()
	*memo = traffic.Memo{}
}

// Value implements traffic.Source.
func (v *Values) Value(b traffic.Buffer, i int) ([]byte, bool) {
	at, index := 0, 0
	if v.at < len(v.buffers) && v.buffers[v.at].buffer == b && v.index <= i {
		at, index = v.at, v.index
	}
	for ; at < len(v.buffers); at++ {
		if v.buffers[at].buffer != b {
			continue
		}
		if index == i {
			v.at, v.index = at, index
			return v.buffers[at].data, true
		}
		index++
	}
	return nil, false
}

// Field implements traffic.Source. There are no header fields.
func (*Values) Field(traffic.Buffer, string) ([]byte, bool) { return nil, false }

// Number implements traffic.Source.
func (v *Values) Number(n traffic.Number) (int64, bool) {
	for _, entry := range v.numbers {
		if entry.number == n {
			return entry.value, true
		}
	}
	return 0, false
}

// AppendNumbers implements traffic.NumberLister.
func (v *Values) AppendNumbers(list []int64, n traffic.Number) []int64 {
	for _, entry := range v.numbers {
		if entry.number == n {
			list = append(list, entry.value)
		}
	}
	return list
}
