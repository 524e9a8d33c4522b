// Package protocol turns a flow's bytes into the messages and named buffers that rules inspect.
//
// A Parser belongs to one goroutine and serves all of its flows; each flow has a Session.
// The messages do not depend on how a stream was cut into calls.
package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Cause is a reason why something was not inspected. Its String suits the summary.
type Cause = decoder.Cause

// Counts holds how often each Cause occurred.
type Counts = decoder.Counts

// Parser runs the sessions of one goroutine. It keeps none of the slices passed to it,
// and a call emits only messages that were sent in the direction passed to it.
type Parser struct {
	env      *decoder.Env
	handlers [traffic.NumApps]decoder.Handler // made on first use
	prefixes decoder.FreeList[decoder.Buffer]
}

// NewParser returns a parser that passes to emit the messages that have something in needs.
func NewParser(needs traffic.Needs, emit func(*traffic.Message)) *Parser {
	return &Parser{env: decoder.NewEnv(needs, emit)}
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
	if s.prefix != nil {
		p.extendPrefix(s, dir, data)
	} else {
		p.feed(s, dir, data)
	}
	s.held += int32(p.env.Held - before)
}

// Gap says that the next n bytes of a TCP flow are missing.
func (p *Parser) Gap(s *Session, dir traffic.Direction, n int) {
	if n <= 0 || s.closed[dir] {
		return
	}
	before := p.env.Held
	p.dropPrefix(s)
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
	if handler, ok := p.handler(s.app).(decoder.DatagramHandler); ok {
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
	s.closed[dir] = true
	if s.speaker == dir {
		p.dropPrefix(s)
	}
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
	p.dropPrefix(s)
	p.open(s)
	if s.probing = s.decoder == nil && s.tries < maxTries; s.probing {
		s.tries++
	}
}

// feed passes data to recognition or to the decoder, and on through any change of protocol.
func (p *Parser) feed(s *Session, dir traffic.Direction, data []byte) {
	for len(data) > 0 {
		if s.probing && !p.recogniseStream(s, dir, data) {
			s.prefix = p.prefixes.Get(p.env)
			s.prefix.Append(p.env, data)
			return
		}
		if s.decoder == nil {
			return
		}
		s.decoder.Stream(s.role(dir), data)
		next := p.env.Handover
		if !next.Due {
			return
		}
		p.env.Handover = decoder.Handover{}
		s.dropDecoder()
		s.app, s.tries, data = next.Next, 0, next.Rest
		p.startTurn(s, dir)
	}
}

// open gives the session a decoder, if its protocol has one that a rule can use.
func (p *Parser) open(s *Session) {
	if handler := p.handler(s.app); handler != nil {
		s.decoder = handler.Open()
	}
}

func (p *Parser) handler(app traffic.App) decoder.Handler {
	d := &decoders[app]
	if d.newHandler == nil || !d.switches && !p.env.Wants(d.offer) {
		return nil
	}
	if p.handlers[app] == nil {
		p.handlers[app] = d.newHandler(p.env)
	}
	return p.handlers[app]
}
