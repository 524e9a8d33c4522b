package inspect

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// routeTunnel passes on the packet inside p, and then p. That is decoded again from a copy, because
// its event has meanwhile gone to the inner packet, and its batch perhaps to the workers.
func (e *Engine) routeTunnel(p *traffic.Packet, frames *traffic.KeptFrame, depth int) {
	number, at, around := p.Number, p.Time, p.Encapsulation
	outer := bytes.Clone(p.Network)

	inner, innerAround := e.decoder.Inner(p)
	event, status := e.prepareIP(inner, innerAround, number, at)
	e.route(event, status, frames, depth)

	event, status = e.prepareIP(outer, around, number, at)
	e.dispatch(event, status, frames, depth)
}
