package keyword

import (
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxValues bounds the values of one buffer in one message, such as its DNS names.
const maxValues = 1024

// A View is a buffer as a rule sees it: perhaps one field of it, perhaps
// transformed. Rules that see the same bytes share one View.
type View struct {
	name string // tells views apart: equal names mean equal bytes
	id   int

	buffer  traffic.Buffer
	field   string
	request bool // of the request, also in a response
	// withHead puts an HTTP head before the first piece of its body, as on the wire.
	withHead bool
	header   packetPart // instead of buffer
	// compute, unless it is nil, appends the values, and buffer is only what it needs.
	compute func(e *Evaluator, values [][]byte) [][]byte

	source *View // what derive is applied to
	derive derivation
}

// String returns the options that select the view.
func (v *View) String() string { return v.name }

// IsPayload reports whether the view is the plain bytes of its input.
func (v *View) IsPayload() bool {
	return v.buffer == traffic.Payload && v.header == nil && v.compute == nil
}

// IsVerbatim reports whether the view is the payload with no transform.
func (v *View) IsVerbatim() bool { return v.IsPayload() && v.source == nil }

func (v *View) inMessage() bool { return v.buffer != traffic.Payload }

func (c *clause) bufferName() string {
	switch {
	case c.view == nil:
		return "base64_data"
	case c.view.withHead && c.view.source == nil:
		return traffic.Payload.String()
	}
	return c.view.name
}

// view returns the one View of that name.
func (b *builder) view(v View) *View {
	c := b.compiler
	c.mu.Lock()
	defer c.mu.Unlock()
	if known := c.views[v.name]; known != nil {
		return known
	}
	if c.views == nil {
		c.views = map[string]*View{}
	}
	fresh := v
	fresh.id = len(c.views)
	c.views[v.name] = &fresh
	return &fresh
}

func (b *builder) bufferView(buffer traffic.Buffer) *View {
	return b.view(View{name: buffer.String(), buffer: buffer})
}

func (b *builder) payloadView() *View {
	if part := ownPayloads[b.Protocol]; part != nil {
		return b.view(View{name: b.Protocol + " payload", header: part})
	}
	if b.hasQuietly(dialect.PayloadLacksHead) {
		return b.bufferView(traffic.Payload)
	}
	return b.view(View{name: "payload", withHead: true})
}

// A viewCache holds the values of the views that the current Input has been asked for.
// An entry is valid if its stamp is the cache's plus one, so raising that drops them all.
type viewCache struct {
	entries []viewEntry // by View.id
	stamp   uint64
	arena   []byte // holds what transforms made

	gathering gathering  // the values that a changing dataset is asked about
	nested    *Evaluator // for a view that takes a search: see inner
}

type viewEntry struct {
	stamp  uint64
	values [][]byte
}

// maxArena is the most transformed data whose memory is kept for the next Input.
const maxArena = 2 << 20

func (c *viewCache) reset() {
	c.stamp++
	if c.arena = c.arena[:0]; cap(c.arena) > maxArena {
		c.arena = nil
	}
}

// Values returns the view's values in the Input: none if its buffer is absent.
// They are valid until Reset.
func (e *Evaluator) Values(v *View) [][]byte {
	c := &e.views
	if v.id >= len(c.entries) {
		c.entries = append(c.entries, make([]viewEntry, v.id+1-len(c.entries))...)
	}
	if entry := c.entries[v.id]; entry.stamp != c.stamp+1 {
		values := e.appendValues(entry.values[:0], v)
		c.entries[v.id] = viewEntry{c.stamp + 1, values}
	}
	return c.entries[v.id].values
}

func (e *Evaluator) appendValues(values [][]byte, v *View) [][]byte {
	m := e.Message
	if v.request && m != nil && m.Direction == traffic.ToClient {
		if m = m.Request; m == nil {
			return values
		}
	}
	switch {
	case v.source != nil:
		for _, value := range e.Values(v.source) {
			start := len(e.views.arena)
			e.views.arena = v.derive(e, e.views.arena, value)
			values = append(values, e.views.arena[start:])
		}
	case v.compute != nil:
		values = v.compute(e, values)
	case v.header != nil:
		if e.Packet != nil {
			values = v.header(values, e.Packet)
		}
	case v.buffer == traffic.Payload:
		values = appendNonEmpty(values, e.payload(v.withHead))
	case m == nil:
	case v.field != "":
		if value, ok := m.Field(v.buffer, v.field); ok {
			values = append(values, value)
		}
	default:
		for i := range maxValues {
			value, ok := m.Value(v.buffer, i)
			if !ok {
				break
			}
			values = append(values, value)
		}
	}
	return values
}

func appendNonEmpty(values [][]byte, value []byte) [][]byte {
	if len(value) == 0 {
		return values
	}
	return append(values, value)
}

func (e *Evaluator) payload(withHead bool) []byte {
	m := e.Message
	if m == nil || m.Section == traffic.Head && len(e.Payload) > 0 {
		return e.Payload
	}
	payload, _ := m.Buffer(traffic.Payload)
	if !withHead || m.Section != traffic.Body || m.Offset > 0 || !webApps.Has(m.App) {
		return payload
	}
	head, _ := m.Buffer(httpmsg.Start)
	start := len(e.views.arena)
	e.views.arena = append(append(e.views.arena, head...), payload...)
	return e.views.arena[start:]
}

// An absence says what a clause makes of a buffer that is not there.
type absence uint8

const (
	absentFails   absence = iota
	absentOnly            // the clause holds only then
	absentOrElse          // the clause holds then, and otherwise its steps decide
	absentIsEmpty         // its steps decide, on no bytes
)

// selectView is the step that puts the cursor at the start of each value of a view in turn.
type selectView struct{ *clause }

func (b *builder) selector(c *clause) node {
	n := node{step: selectView{c}, traits: traits{selects: true, retries: true}, option: c.option, clause: c}
	if c.view == nil {
		n.step, n.retries, n.reads = selectDecoded{}, false, c.decoded
	}
	return n
}

func (s selectView) try(e *Evaluator, _ *cursor, f *frame) bool {
	values := e.Values(s.view)
	if len(values) == 0 {
		f.cursor = cursor{last: true, excused: s.absence != absentIsEmpty}
		return s.absence != absentFails && f.attempts == 0
	}
	if s.absence == absentOnly || f.attempts >= len(values) {
		return false
	}
	e.epoch++
	f.cursor = cursor{data: values[f.attempts], last: true}
	switch m := e.Message; {
	case m == nil && s.view.IsPayload():
		f.skipped = e.Skipped
	case m != nil && m.Section == traffic.Body && s.view.ComesInPieces():
		f.skipped, f.last = int(min(m.Offset, maxOffset)), m.Last
	}
	return len(f.data) > 0 || !s.nonEmpty
}

// ComesInPieces reports whether the view of a long body is only a piece of it.
func (v *View) ComesInPieces() bool {
	if v.compute != nil {
		return false
	}
	return v.buffer == traffic.Payload || v.buffer.Section() == traffic.Body && v.buffer != traffic.FileName
}
