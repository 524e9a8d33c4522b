package ldap

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxPending       = 256  // requests
	maxResponses     = 1024 // to one request, inspected together
	maxResponseBytes = 4 << 20
)

// A transaction is a request that awaits its last response.
type transaction struct {
	responses decoder.Buffer // one after another
	count     int
}

func (c *conn) request(m *message, data []byte) {
	c.transcribeRequest(data)
	v := &c.values
	v.Begin(data)
	if m.operation == abandonRequest {
		if t := c.pending.Find(m.body.Uint()); t != nil && t.Value.count == 0 {
			c.forget(t)
		}
	}
	if m.role == request && !c.await(m.id) {
		c.env.Count(decoder.PipelineLimit)
		v.Raise(tooManyTransactionsEvent)
	}
	if c.env.Wants(&schema.Offer) {
		m.collectRequest(v)
		v.Emit(c.env, App, traffic.ToServer, &schema, uint32(m.id))
	}
}

// await notes a request. At the limit it returns false, and forgets the oldest that has no response yet.
func (c *conn) await(id uint64) bool {
	if c.pending.Find(id) != nil {
		return true
	}
	hasRoom := c.pending.Len() < maxPending
	if !hasRoom {
		t := c.pending.Oldest()
		for t != nil && t.Value.count > 0 {
			t = t.Next()
		}
		if t == nil {
			return false
		}
		c.forget(t)
	}
	c.pending.Add(c.env, &c.spare, id)
	return hasRoom
}

func (c *conn) forget(t *decoder.Entry[transaction]) {
	t.Value.responses.Release(c.env)
	c.pending.Remove(c.env, &c.spare, t)
}

func (c *conn) response(m *message, data []byte, isWhole bool) {
	t := c.pending.Find(m.id)
	if t == nil {
		var event []byte
		if m.operation != extendedResponse { // a server may send that unasked
			event = requestNotFoundEvent
		}
		c.emitResponses(m.id, data, event)
		return
	}
	switch held := &t.Value; {
	case held.count == maxResponses:
		c.env.Count(decoder.MessageLimit)
		c.flush(t, tooManyResponsesEvent)
	case held.count > 0 && len(held.responses)+len(data) > maxResponseBytes:
		c.env.Count(decoder.MessageLimit)
		c.flush(t, nil)
	}
	t.Value.responses.Append(c.env, data)
	t.Value.count++
	if m.role == result || !isWhole { // one that lacks its end would swallow the next
		c.flush(t, nil)
	}
	if m.role == result {
		c.forget(t)
	}
}

// flush emits the responses that a transaction holds, with an event unless that is nil.
func (c *conn) flush(t *decoder.Entry[transaction], event []byte) {
	if t.Value.count > 0 {
		c.emitResponses(t.Key, t.Value.responses, event)
		t.Value.responses.Release(c.env)
		t.Value.count = 0
	}
}

func (c *conn) emitResponses(id uint64, data, event []byte) {
	if c.transcribeResponses(data); !c.env.Wants(&schema.Offer) {
		return
	}
	v := &c.values
	v.Begin(data)
	v.Raise(event)
	var count int64
	for whole := range (ber.Element{Content: data}).Children() {
		m, _ := parse(whole)
		m.collectResponse(v)
		count++
	}
	v.AddNumber(ResponseCount, count)
	v.Emit(c.env, App, traffic.ToClient, &schema, uint32(id))
}
