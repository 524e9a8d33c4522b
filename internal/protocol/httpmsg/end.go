package httpmsg

import "github.com/dpimatch/dpimatch/internal/traffic"

// EndName is the keyword of End. No rule can spell it.
const EndName = "end of an HTTP message"

// These have no value. They are fresh in a message of their own, which says that a request or a response has ended.
var (
	End    = Schema.Buffer(traffic.BufferInfo{Keyword: EndName, Section: traffic.Body, Doc: "nothing; for hooks such as http1:request_complete"})
	NoBody = Schema.Buffer(traffic.BufferInfo{Keyword: "end without a body", Section: traffic.Body, Doc: "nothing; for absent on a body"})
)

var (
	ends = traffic.Needs{Buffers: traffic.Buffers(End, NoBody)}
	// followsBodies is what makes a body's framing matter, although its bytes do not.
	followsBodies = traffic.Needs{Buffers: traffic.Buffers(End, NoBody, traffic.Event)}
)

// EndWithoutBody says that the head that was last passed to Head is all of its message.
func (e *Emitter) EndWithoutBody() {
	if e.env.Wants(&ends) {
		e.end(false)
	}
}

func (e *Emitter) end(hadBody bool) {
	fresh := traffic.Buffers(End)
	if !hadBody {
		fresh.Add(NoBody)
	}
	e.view.payload = nil
	e.emitOnly(traffic.Body, &fresh)
}

// emitOnly emits a message that is only for the rules that name one of its fresh buffers.
func (e *Emitter) emitOnly(section traffic.Section, fresh *traffic.BufferSet) {
	m := e.message(section, fresh)
	m.IsFrame = true
	e.env.Emit(m)
}

// LateFields emits a request whose line Head has emitted before, for the rules on its other buffers.
func (e *Emitter) LateFields(x Exchange, text []byte) *Head {
	e.load(x, text, nil)
	e.view.payload = text
	var fresh traffic.BufferSet
	for b := range offers[traffic.ToServer][traffic.Head].Buffers.All() {
		if !lineBuffers.Has(b) && !snortURIBuffers.Has(b) && b != URISuricata && b != traffic.Payload {
			fresh.Add(b)
		}
	}
	e.emitOnly(traffic.Head, &fresh)
	return e.view.head
}
