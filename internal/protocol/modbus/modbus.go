// Package modbus decodes Modbus over TCP, and pairs responses with their requests.
package modbus

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxUnanswered = 500 // where Suricata sees a flood
	// maxTolerated is above maxLength, which some controllers' own functions exceed.
	maxTolerated = 4096
)

var framing = decoder.Framing{HeaderSize: lengthEnd, Limit: lengthEnd + maxTolerated}

type handler struct {
	env       *decoder.Env
	conns     decoder.FreeList[conn]
	exchanges decoder.FreeList[decoder.Exchange]
	values    decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.handler, c.unanswered.Pool = h, &h.exchanges
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.Records
	*handler
	unanswered decoder.Exchanges
	isFlooded  bool
	hadGap     bool // so a response's request may have been lost
}

// Measure takes a header with an impossible length for a record, so that it raises its event.
func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	m := Message(start)
	switch {
	case c.Seeking(dir) && (m.protocol() != 0 || !m.hasLegalLength()):
		return 0, true
	case m.length() < minLength || m.length() > maxTolerated:
		return lengthEnd, true
	}
	return lengthEnd + m.length(), true
}

func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	m, v := Message(record), &c.values
	v.Begin(record)
	found := m.faults(dir)
	for fault := faults(1); fault <= found; fault <<= 1 {
		v.RaiseIf(found&fault != 0, faultEvents[fault])
	}
	if size == lengthEnd {
		c.Lose()
	}
	var transaction uint32
	switch {
	case len(m) < dataAt:
		transaction = c.unanswered.NewNumber()
		c.env.KeepPair(App, transaction, nil, nil)
	case dir == traffic.ToServer:
		transaction = c.request(m)
	default:
		transaction = c.response(m, len(record) == size)
	}
	if len(m) >= dataAt && m.protocol() == 0 {
		v.Add(Data, m[dataAt:])
		v.AddInt(Unit, m.Unit())
		v.AddInt(Function, m.Function())
	}
	v.Emit(c.env, App, dir, &schema, transaction)
}

// request returns the number of the transaction that m begins.
func (c *conn) request(m Message) uint32 {
	wasFlooded := c.isFlooded
	c.isFlooded = c.unanswered.MakeRoom(c.env, maxUnanswered)
	c.values.RaiseIf(c.isFlooded && !wasFlooded, floodedEvent)
	c.values.Add(Request, m)
	x := c.unanswered.Begin(c.env, m.key())
	x.Value.Data.Set(c.env, m)
	c.env.KeepPair(App, x.Value.Number, m, nil)
	return x.Value.Number
}

// response returns the number of the transaction that m ends.
func (c *conn) response(m Message, isWhole bool) uint32 {
	x := c.unanswered.Find(m.key())
	if x == nil {
		c.values.RaiseIf(!c.hadGap, unsolicitedEvent)
		number := c.unanswered.NewNumber()
		c.env.KeepPair(App, number, nil, m)
		return number
	}
	defer c.unanswered.End(c.env, x)
	c.values.RaiseIf(isWhole && m.contradicts(Message(x.Value.Data)), mismatchEvent)
	c.env.KeepPair(App, x.Value.Number, x.Value.Data, m)
	return x.Value.Number
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.hadGap = c.hadGap || dir == traffic.ToServer
	c.Records.Gap(dir, n)
}

func (c *conn) Release() {
	c.Records.Release()
	c.unanswered.Release(c.env)
	c.conns.Put(c.env, c)
}
