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
	Faults      Fault // those found so far
	// Listed says that each head is followed by its fields as HTTP/2 sent them; see Head.list.
	Listed   bool
	IsRepeat bool // see traffic.Message
}

// An Emitter turns the HTTP of one goroutine's flows into messages.
type Emitter struct {
	env        *decoder.Env
	inflater   inflate.Inflater
	bodies     decoder.FreeList[Body]
	multiparts decoder.FreeList[mimepart.Parser]

	exchange Exchange
	memo     traffic.Memo // of the last head, for its body
	view     view
	// The head of the request behind a response, body or trailer, as a message of its own.
	requestView    view
	requestMessage traffic.Message
	heads          [2]Head
}

// NewEmitter returns an emitter that works in env.
func NewEmitter(env *decoder.Env) *Emitter { return &Emitter{env: env} }

var (
	offered traffic.BufferSet   // by any message
	offers  [2][3]traffic.Needs // by direction and section
	// A rule on a response may ask only about its request, so a response's head is
	// also wanted for the buffers of the request's head.
	headWantedFor [2]traffic.Needs
)

// This runs in init because the schema is complete only once all variables are set.
func init() {
	offered = Schema.Offer.Buffers
	offered.AddAll(&traffic.Files.Offer.Buffers)
	for _, dir := range []traffic.Direction{traffic.ToServer, traffic.ToClient} {
		for b := range offered.All() {
			if b.Travels(dir) && b != End && b != NoBody {
				offers[dir][b.Section()].Buffers.Add(b)
			}
		}
		for n := range Schema.Offer.Numbers.All() {
			offers[dir][n.Info().ComesWith.Section()].Numbers.Add(n)
		}
		for section := range offers[dir] {
			offers[dir][section].Buffers.Add(traffic.Payload)
		}
		headWantedFor[dir] = offers[dir][traffic.Head]
		headWantedFor[dir].AddAll(&offers[traffic.ToServer][traffic.Head])
	}
}

// Head emits a head, with the request that it answers if that is known.
// It returns both for the caller to frame the body; they last until the emitter's next use.
func (e *Emitter) Head(x Exchange, text, request []byte) (head, requestHead *Head) {
	e.load(x, text, request)
	e.memo = traffic.Memo{}
	if len(text) > 0 && e.env.Wants(&headWantedFor[x.Direction]) {
		e.view.payload = e.view.head.text
		m := e.message(traffic.Head, &offers[x.Direction][traffic.Head].Buffers)
		m.Memo = &e.memo
		e.env.Emit(m)
	}
	return e.view.head, &e.heads[traffic.ToServer]
}

// load makes the given heads the current ones.
func (e *Emitter) load(x Exchange, text, request []byte) {
	e.transcribe(x, text, request)
	e.exchange = x
	e.heads[traffic.ToServer].reset(traffic.ToServer, request, x.Listed)
	e.heads[x.Direction].reset(x.Direction, text, x.Listed)
	e.view = view{env: e.env, head: &e.heads[x.Direction], trailer: fieldBlock{list: e.view.trailer.list}, merged: e.view.merged[:0], faults: x.Faults}
}

func (e *Emitter) message(section traffic.Section, fresh *traffic.BufferSet) *traffic.Message {
	x := e.exchange
	m := e.env.Message(x.App, x.Direction, section, fresh, &e.view)
	m.Transaction, m.IsRepeat = x.Transaction, x.IsRepeat
	switch request := &e.heads[traffic.ToServer]; {
	case x.Direction == traffic.ToServer && section == traffic.Head:
		m.Request = m
	case len(request.text) > 0:
		e.requestView.env, e.requestView.head, e.requestView.payload = e.env, request, request.text
		e.requestView.merged = e.requestView.merged[:0]
		m.Request = &e.requestMessage
		m.Request.Reset(x.App, traffic.ToServer, traffic.Head, &traffic.BufferSet{}, &e.requestView)
		m.Request.Transaction, m.Request.Request = x.Transaction, m.Request
		e.view.request = m.Request
	}
	return m
}
