package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// An Exchange is a transaction that has begun and not ended, such as a request without its
// response. Its key is what its further messages are known by.
type Exchange = Entry[Transaction]

// A Transaction is what is remembered of an Exchange.
type Transaction struct {
	Number uint32 // among those of the flow
	Data   Buffer // what the decoder keeps of its messages
	Memo   traffic.Memo
}

// Exchanges are those of one flow, which they also number. The zero value needs only its Pool.
type Exchanges struct {
	Entries[Transaction]
	Pool  *FreeList[Exchange] // the handler's
	begun uint32
}

// NewNumber returns the number of a transaction that has one message, and so needs no Exchange.
func (l *Exchanges) NewNumber() uint32 {
	l.begun++
	return l.begun - 1
}

// Begin opens an exchange.
func (l *Exchanges) Begin(e *Env, key uint64) *Exchange {
	x := l.Add(e, l.Pool, key)
	x.Value.Number = l.NewNumber()
	return x
}

// MakeRoom ends the oldest exchange if limit are open, counts that, and reports whether it did.
func (l *Exchanges) MakeRoom(e *Env, limit int) bool {
	if l.Len() < limit {
		return false
	}
	e.Count(PipelineLimit)
	l.End(e, l.Oldest())
	return true
}

// End drops an open exchange.
func (l *Exchanges) End(e *Env, x *Exchange) {
	x.Value.Data.Release(e)
	e.Forget(&x.Value.Memo)
	l.Remove(e, l.Pool, x)
}

// Release ends them all.
func (l *Exchanges) Release(e *Env) {
	for l.Len() > 0 {
		l.End(e, l.Oldest())
	}
}

// Forget empties the memo of a transaction that has ended.
func (e *Env) Forget(memo *traffic.Memo) {
	e.Held -= memo.Size()
	*memo = traffic.Memo{}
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

// KeepLatest makes a message that is a transaction by itself the flow's transcript, if one is kept, as its first part.
func (e *Env) KeepLatest(app traffic.App, message []byte) {
	if t := e.Transcript(app); t != nil {
		t.Keep(0, message)
		t.Transactions++
	}
}
