package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// An Exchange is a transaction that has begun and not ended, such as a request without its response.
type Exchange struct {
	Key    uint64 // what its further messages are known by
	Number uint32 // among the flow's transactions
	Data   Buffer // what the decoder keeps of it
	Memo   traffic.Memo
	next   *Exchange
}

// Exchanges are those of one flow, oldest first. The zero value needs only its Pool.
type Exchanges struct {
	Pool        *FreeList[Exchange] // the handler's
	first, last *Exchange
	count       int32
	begun       uint32
}

// Len returns how many are open.
func (l *Exchanges) Len() int { return int(l.count) }

// Oldest returns nil if none is open.
func (l *Exchanges) Oldest() *Exchange { return l.first }

// Next returns the exchange that began after x, or nil.
func (x *Exchange) Next() *Exchange { return x.next }

// NewNumber returns the number of a transaction that has one message, and so needs no Exchange.
func (l *Exchanges) NewNumber() uint32 {
	l.begun++
	return l.begun - 1
}

// Begin opens an exchange.
func (l *Exchanges) Begin(e *Env, key uint64) *Exchange {
	x := l.Pool.Get(e)
	x.Key, x.Number = key, l.NewNumber()
	if l.last == nil {
		l.first = x
	} else {
		l.last.next = x
	}
	l.last = x
	l.count++
	return x
}

// MakeRoom ends the oldest exchange if limit are open, counts that, and reports whether it did.
func (l *Exchanges) MakeRoom(e *Env, limit int) bool {
	if l.Len() < limit {
		return false
	}
	e.Count(PipelineLimit)
	l.End(e, l.first)
	return true
}

// Find returns the oldest exchange with a key, or nil.
func (l *Exchanges) Find(key uint64) *Exchange {
	x := l.first
	for x != nil && x.Key != key {
		x = x.next
	}
	return x
}

// End drops an open exchange.
func (l *Exchanges) End(e *Env, x *Exchange) {
	var before *Exchange
	link := &l.first
	for *link != x {
		before = *link
		link = &before.next
	}
	if *link = x.next; l.last == x {
		l.last = before
	}
	l.count--
	x.Data.Release(e)
	e.Forget(&x.Memo)
	l.Pool.Put(e, x)
}

// Release ends them all.
func (l *Exchanges) Release(e *Env) {
	for l.first != nil {
		l.End(e, l.first)
	}
}

// KeepPair makes a request and its response the flow's transcript, if one is kept, with each
// as the part of its direction. Either may be nil.
func (e *Env) KeepPair(app traffic.App, transaction uint32, request, response []byte) {
	if t := e.Transcript(app); t != nil {
		t.Keep(int(traffic.ToServer), request)
		t.Keep(int(traffic.ToClient), response)
		t.Transactions = transaction + 1
	}
}
