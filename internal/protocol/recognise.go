package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/wire"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTries is the number of turns or datagrams at whose start a flow's protocol is sought.
const maxTries = 16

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
	s.probing = false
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

// extendPrefix adds data to a turn that was too short to recognise, and tries again.
func (p *Parser) extendPrefix(s *Session, dir traffic.Direction, data []byte) {
	prefix := s.prefix
	if prefix.Append(&p.env, data); !p.recogniseStream(s, dir, *prefix) {
		return
	}
	s.prefix = nil
	p.feed(s, dir, *prefix)
	prefix.Release(&p.env)
	p.prefixes.Put(&p.env, prefix)
}

func (p *Parser) dropPrefix(s *Session) {
	if s.prefix != nil {
		s.prefix.Release(&p.env)
		p.prefixes.Put(&p.env, s.prefix)
		s.prefix = nil
	}
}
