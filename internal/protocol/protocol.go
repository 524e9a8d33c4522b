// Package protocol turns a flow's bytes into the messages and named buffers that rules inspect.
//
// A Parser belongs to one goroutine and serves all of its flows; each flow has a Session.
// The messages do not depend on how a stream was cut into calls.
package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/wire"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Cause is a reason why something was not inspected. Its String suits the summary.
type Cause = wire.Cause

// Counts holds how often each Cause occurred.
type Counts = wire.Counts

// Parser runs the sessions of one goroutine. It keeps none of the slices passed to it,
// and a call emits only messages that were sent in the direction passed to it.
type Parser struct {
	env      wire.Env
	handlers [traffic.NumApps]wire.Handler // made on first use
	prefixes wire.FreeList[prefixes]
}

// NewParser returns a parser that passes to emit the messages that have something in needs.
func NewParser(needs traffic.Needs, emit func(*traffic.Message)) *Parser {
	return &Parser{env: wire.Env{Needs: needs, Callback: emit}}
}

// SetNeeds follows a change of rules. Open flows follow from their next message.
func (p *Parser) SetNeeds(needs traffic.Needs) { p.env.Needs = needs }

// Uninspected returns how often something was left uninspected, by cause.
func (p *Parser) Uninspected() Counts { return p.env.Counts }

// Stream takes the next in-order bytes of a TCP flow.
func (p *Parser) Stream(s *Session, dir traffic.Direction, data []byte) {
	if len(data) == 0 || s.closed[dir] {
		return
	}
	before := p.env.Held
	if !s.spoken || s.speaker != dir {
		p.startTurn(s, dir)
	}
	p.feed(s, dir, data)
	s.held += int32(p.env.Held - before)
}

// Gap says that the next n bytes of a TCP flow are missing.
func (p *Parser) Gap(s *Session, dir traffic.Direction, n int) {
	if n <= 0 || s.closed[dir] {
		return
	}
	before := p.env.Held
	p.flushPrefix(s, dir)
	if s.decoder != nil {
		s.decoder.Gap(s.role(dir), n)
	}
	s.spoken = false
	s.held += int32(p.env.Held - before)
}

// Datagram takes the payload of a UDP packet.
func (p *Parser) Datagram(s *Session, dir traffic.Direction, data []byte) {
	if len(data) == 0 {
		return
	}
	if s.app == traffic.AppUnknown && s.tries < maxTries {
		s.tries++
		s.recogniseDatagram(dir, data)
	}
	if handler, ok := p.handler(s.app).(wire.DatagramHandler); ok {
		handler.Datagram(s.role(dir), data)
	}
}

// Close ends one direction (FIN, reset, timeout, eviction or the end of the capture) and emits
// what it still held. Closing twice is harmless. Once both are closed, the session holds nothing.
func (p *Parser) Close(s *Session, dir traffic.Direction) {
	if s.closed[dir] {
		return
	}
	before := p.env.Held
	p.flushPrefix(s, dir)
	s.closed[dir] = true
	if s.decoder != nil {
		s.decoder.Close(s.role(dir))
	}
	if s.closed[dir.Reverse()] {
		s.dropDecoder()
	}
	s.held += int32(p.env.Held - before)
}

// startTurn runs when a side starts to speak, which is where messages usually begin.
func (p *Parser) startTurn(s *Session, dir traffic.Direction) {
	s.speaker, s.spoken = dir, true
	if s.decoder != nil {
		return
	}
	if p.open(s); s.decoder == nil && s.tries < maxTries {
		s.tries++
		s.probing[dir] = true
	}
}

// feed passes data to recognition or to the decoder, and on through any change of protocol.
func (p *Parser) feed(s *Session, dir traffic.Direction, data []byte) {
	for len(data) > 0 {
		prefix := p.takePrefix(s, dir)
		if prefix != nil {
			prefix.Append(&p.env, data)
			data = prefix
		}
		if s.decoder == nil && s.probing[dir] && !p.recogniseStream(s, dir, data) {
			p.keepPrefix(s, dir, prefix, data)
			return
		}
		data = p.decode(s, dir, data)
		if prefix != nil {
			p.feed(s, dir, data)
			prefix.Release(&p.env)
			return
		}
	}
}

// decode returns the bytes that belong to the protocol that follows the decoder's.
func (p *Parser) decode(s *Session, dir traffic.Direction, data []byte) []byte {
	if s.decoder == nil {
		return nil
	}
	s.decoder.Stream(s.role(dir), data)
	if !p.env.Handover.Due {
		return nil
	}
	next := p.env.Handover
	p.env.Handover = wire.Handover{}
	s.dropDecoder()
	s.app, s.tries = next.Next, 0
	p.startTurn(s, dir)
	return next.Rest
}

// open gives the session a decoder, if its protocol has one that a rule can use.
func (p *Parser) open(s *Session) {
	if handler := p.handler(s.app); handler != nil {
		s.decoder = handler.Open()
	}
}

func (p *Parser) handler(app traffic.App) wire.Handler {
	d := &decoders[app]
	if d.newHandler == nil || !d.switches && !p.env.Wants(d.offer) {
		return nil
	}
	if p.handlers[app] == nil {
		p.handlers[app] = d.newHandler(&p.env)
	}
	return p.handlers[app]
}
