// Package protocol turns a flow's bytes into the messages and named buffers that rules inspect.
//
// Each protocol has a package below this one, which exports a [decoder.Protocol], and a line in
// protocols.go. The order of the probes and the tables of names and keywords follow from those.
//
// A Parser belongs to one goroutine and serves all of its flows; each flow has a Session.
// The messages do not depend on how a stream was cut into calls.
package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/proxy"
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
	decoded  traffic.AppSet                   // the protocols whose decoders are worth running
	handlers [traffic.MaxApps]decoder.Handler // made on first use
	prefixes decoder.FreeList[decoder.Buffer]
}

// NewParser returns a parser that passes to emit the messages that have something in needs.
func NewParser(needs traffic.Needs, emit func(*traffic.Message)) *Parser {
	p := &Parser{env: decoder.NewEnv(emit)}
	p.SetNeeds(needs)
	return p
}

// SetNeeds follows a change of rules. Open flows follow from their next message.
func (p *Parser) SetNeeds(needs traffic.Needs) {
	p.env.Needs, p.decoded = needs, traffic.AppSet{}
	isNeeded := func(app traffic.App) bool { return needs.Overlaps(&offers[app]) && !needs.Spared.Has(app) }
	for app := range traffic.App(traffic.MaxApps) {
		d := &descriptors[app]
		isDescribed := d.Describe != nil && !d.OutsideEVE && p.env.FindTranscript != nil
		if d.NewHandler != nil && (d.HandsOver || isDescribed || isNeeded(app) || isNeeded(d.Becomes)) {
			p.decoded = p.decoded.Union(traffic.Apps(app))
		}
	}
}

// FollowOrigins makes a new parser note which packets brought the bytes that it holds. The result
// answers for the message that is being emitted.
func (p *Parser) FollowOrigins(arrivals decoder.Arrivals) *decoder.Origins {
	p.env.Follow(arrivals)
	return &p.env.Origins
}

// Uninspected returns how often something was left uninspected, by cause.
func (p *Parser) Uninspected() Counts { return p.env.Counts }

// Stream takes the next in-order bytes of a TCP flow.
func (p *Parser) Stream(s *Session, dir traffic.Direction, data []byte) {
	if len(data) == 0 || s.closed[dir] {
		return
	}
	before := p.env.Held
	p.env.Begin(data)
	p.env.Unseen, p.env.Finished, p.env.App = false, false, &s.app
	if !s.spoken || s.speaker != dir {
		p.startTurn(s, dir)
	}
	if s.prefix != nil {
		p.extendPrefix(s, dir, data)
	} else {
		p.feed(s, dir, data)
	}
	s.unseen[dir] = s.unseen[dir] || p.env.Unseen
	if p.env.Finished {
		s.looks = 0
	}
	s.held += int32(p.env.Held - before)
}

// Gap says that the next n bytes of a TCP flow are missing.
func (p *Parser) Gap(s *Session, dir traffic.Direction, n int) {
	if n <= 0 || s.closed[dir] {
		return
	}
	before := p.env.Held
	p.env.Begin(nil)
	p.dropPrefix(s)
	if d, ok := s.decoder.(decoder.StreamDecoder); ok {
		p.env.Ending = decoder.Lost
		d.Gap(s.role(dir), n)
		p.env.Ending = decoder.Natural
	}
	s.spoken = false
	s.held += int32(p.env.Held - before)
}

// Datagram takes the payload of a UDP packet.
func (p *Parser) Datagram(s *Session, dir traffic.Direction, data []byte) {
	before := p.env.Held
	p.env.Begin(data)
	data, _ = proxy.Skip(data)
	for len(data) > 0 && !s.closed[dir] {
		if s.decoder == nil {
			p.openDatagrams(s, dir, data)
		}
		d, ok := s.decoder.(decoder.DatagramDecoder)
		if !ok {
			break
		}
		d.Datagram(s.role(dir), data)
		if !p.env.Handover.Due {
			break
		}
		data = p.handOver(s)
	}
	s.held += int32(p.env.Held - before)
}

// openDatagrams probes a UDP session if need be, and gives it a decoder that a rule can use.
func (p *Parser) openDatagrams(s *Session, dir traffic.Direction, data []byte) {
	if s.app == traffic.AppUnknown && s.tries < maxTries {
		s.tries++
		s.probeDatagram(dir, data)
	}
	if handler, ok := p.handler(s.app).(decoder.DatagramHandler); ok {
		s.decoder = handler.OpenDatagrams()
	}
}

// Close ends one direction (FIN, reset, timeout, eviction or the end of the capture) and emits
// what it still held. Closing twice is harmless. Once both are closed, the session holds nothing.
func (p *Parser) Close(s *Session, dir traffic.Direction) {
	if s.closed[dir] {
		return
	}
	before := p.env.Held
	p.env.Begin(nil)
	s.closed[dir] = true
	if s.speaker == dir {
		p.dropPrefix(s)
	}
	if s.decoder != nil {
		if s.evicted {
			p.env.Ending = decoder.Evicted
		}
		s.decoder.Close(s.role(dir))
		p.env.Ending, s.unseen[dir] = decoder.Natural, false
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

// feed passes data to the probes or to the decoder, and on through any change of protocol.
func (p *Parser) feed(s *Session, dir traffic.Direction, data []byte) {
	for len(data) > 0 {
		if s.probing {
			var done bool
			if data, done = p.probeTurn(s, dir, data); !done {
				s.prefix = p.prefixes.Get(p.env)
				s.prefix.Append(p.env, data)
				return
			}
		}
		d, ok := s.decoder.(decoder.StreamDecoder)
		if !ok {
			return
		}
		d.Stream(s.role(dir), data)
		if !p.env.Handover.Due {
			return
		}
		data = p.handOver(s)
		p.startTurn(s, dir)
		p.env.Upgrade = nil
	}
}

// handOver ends a decoder that has asked for it, and returns the bytes left for the next.
func (p *Parser) handOver(s *Session) []byte {
	h := p.env.Handover
	p.env.Handover, p.env.Upgrade = decoder.Handover{}, h.Request
	s.dropDecoder()
	s.app, s.tries = h.Next, 0
	return h.Rest
}

// open gives a TCP session a decoder, if its protocol has one that a rule can use.
func (p *Parser) open(s *Session) {
	if handler, ok := p.handler(s.app).(decoder.StreamHandler); ok {
		s.decoder = handler.OpenStream()
	}
}

// handler returns nil for a protocol that is not decoded.
func (p *Parser) handler(app traffic.App) decoder.Handler {
	if !p.decoded.Has(app) {
		return nil
	}
	if p.handlers[app] == nil {
		p.handlers[app] = descriptors[app].NewHandler(p.env)
	}
	return p.handlers[app]
}
