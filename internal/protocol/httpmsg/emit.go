package httpmsg

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
	"github.com/dpimatch/dpimatch/internal/protocol/mimepart"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// An Exchange says which message some bytes belong to.
type Exchange struct {
	App         traffic.App
	Direction   traffic.Direction
	Transaction uint32
}

// An Emitter turns the HTTP of one goroutine's flows into messages.
type Emitter struct {
	env        *decoder.Env
	inflater   inflate.Inflater
	bodies     decoder.FreeList[Body]
	multiparts decoder.FreeList[mimepart.Parser]

	exchange Exchange
	view     view
	// The head of the request behind a response, body or trailer, as a message of its own.
	requestView    view
	requestMessage traffic.Message
	heads          [2]Head
}

// NewEmitter returns an emitter that works in env.
func NewEmitter(env *decoder.Env) *Emitter { return &Emitter{env: env} }

// offers holds what each part of a request and of a response brings.
var offers = func() (offers [2][3]traffic.Needs) {
	for dir := range offers {
		for b := range traffic.BufferRange(traffic.Event, traffic.HTTPResponseBody).All() {
			if b.Travels(traffic.Direction(dir)) {
				offers[dir][b.Part()].Buffers.Add(b)
			}
		}
		for part := range offers[dir] {
			offers[dir][part].Buffers.Add(traffic.Payload)
		}
		offers[dir][traffic.Head].Facts = traffic.Facts(traffic.HTTPVersionNumber,
			traffic.HTTPHeaderCount, traffic.HTTPCookieCount, traffic.HTTPLongestHeader)
		offers[dir][traffic.Trailer].Facts = traffic.Facts(traffic.HTTPTrailerCount, traffic.HTTPLongestTrailer)
	}
	return offers
}()

// Head emits a head, with the request that it answers if that is known.
// It returns both for the caller to frame the body; they last until the emitter's next use.
func (e *Emitter) Head(x Exchange, text, request []byte) (head, requestHead *Head) {
	e.load(x, text, request)
	offer := offers[x.Direction][traffic.Head]
	if x.Direction == traffic.ToClient { // a rule may ask only about a response's request
		offer.Buffers = offer.Buffers.Union(offers[traffic.ToServer][traffic.Head].Buffers)
	}
	if len(text) > 0 && e.env.Wants(offer) {
		e.view.payload = text
		e.env.Emit(e.message(traffic.Head, offers[x.Direction][traffic.Head].Buffers))
	}
	return e.view.head, &e.heads[traffic.ToServer]
}

// load makes the given heads the current ones.
func (e *Emitter) load(x Exchange, text, request []byte) {
	e.exchange = x
	e.heads[traffic.ToServer].reset(traffic.ToServer, request)
	e.heads[x.Direction].reset(x.Direction, text)
	e.view = view{env: e.env, head: &e.heads[x.Direction], trailer: section{list: e.view.trailer.list}, merged: e.view.merged[:0]}
}

func (e *Emitter) message(part traffic.Part, fresh traffic.BufferSet) *traffic.Message {
	x := e.exchange
	m := e.env.Message(x.App, x.Direction, part, fresh, &e.view)
	m.Transaction = x.Transaction
	switch request := &e.heads[traffic.ToServer]; {
	case x.Direction == traffic.ToServer && part == traffic.Head:
		m.Request = m
	case len(request.text) > 0:
		e.requestView.env, e.requestView.head, e.requestView.payload = e.env, request, request.text
		e.requestView.merged = e.requestView.merged[:0]
		m.Request = &e.requestMessage
		m.Request.Reset(x.App, traffic.ToServer, traffic.Head, traffic.BufferSet{}, &e.requestView)
		m.Request.Transaction, m.Request.Request = x.Transaction, m.Request
		e.view.request = m.Request
	}
	return m
}
