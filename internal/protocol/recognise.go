package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/wire"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTries is the number of turns or datagrams at whose start a flow's protocol is sought.
const maxTries = 16

// prefixes holds, by direction, the start of a turn that is too short to recognise.
type prefixes [2]wire.Buffer

// recogniseStream probes the start of a turn. It returns false if it needs more bytes.
// The first probe that does not say No decides, so that a later byte cannot change the answer.
func (p *Parser) recogniseStream(s *Session, dir traffic.Direction, data []byte) bool {
	candidates := probes
	if s.app != traffic.AppUnknown {
		candidates = upgrades
	}
	for i := range candidates {
		probe := &candidates[i]
		if probe.stream == nil {
			continue
		}
		verdict := probe.stream(data, s.portsOf(dir))
		if verdict == wire.More {
			return false
		}
		if verdict != wire.No {
			s.settle(probe.app, dir, verdict)
			p.open(s)
			break
		}
	}
	s.probing[dir] = false
	return true
}

func (s *Session) recogniseDatagram(dir traffic.Direction, data []byte) {
	for i := range probes {
		if probe := &probes[i]; probe.datagram != nil {
			if verdict := probe.datagram(data, s.portsOf(dir)); verdict > wire.More {
				s.settle(probe.app, dir, verdict)
				return
			}
		}
	}
}

func (s *Session) portsOf(dir traffic.Direction) wire.Ports {
	return wire.Ports{Source: s.ports[dir], Destination: s.ports[dir.Reverse()]}
}

func (s *Session) settle(app traffic.App, dir traffic.Direction, verdict wire.Verdict) {
	s.app = app
	if verdict != wire.FromEither {
		s.reversed = (verdict == wire.FromClient) != (dir == traffic.ToServer)
	}
}

// takePrefix removes and returns the bytes that wait in one direction, or nil.
func (p *Parser) takePrefix(s *Session, dir traffic.Direction) wire.Buffer {
	if s.prefixes == nil {
		return nil
	}
	prefix := s.prefixes[dir]
	if s.prefixes[dir] = nil; s.prefixes[dir.Reverse()] == nil {
		p.prefixes.Put(&p.env, s.prefixes)
		s.prefixes = nil
	}
	return prefix
}

// keepPrefix saves data, unless prefix already holds it.
func (p *Parser) keepPrefix(s *Session, dir traffic.Direction, prefix wire.Buffer, data []byte) {
	if prefix == nil {
		prefix.Append(&p.env, data)
	}
	if s.prefixes == nil {
		s.prefixes = p.prefixes.Get(&p.env)
	}
	s.prefixes[dir] = prefix
}

// flushPrefix ends the wait in one direction. The other may have told the protocol by now.
func (p *Parser) flushPrefix(s *Session, dir traffic.Direction) {
	if prefix := p.takePrefix(s, dir); prefix != nil {
		p.decode(s, dir, prefix)
		prefix.Release(&p.env)
	}
}
