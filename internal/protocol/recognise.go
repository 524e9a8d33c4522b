package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTries is the number of turns or datagrams at whose start a flow's protocol is sought.
const maxTries = 16

// Recognise looks ahead at the first segment of a turn that Stream has yet to get, so that
// App is known early. It consumes nothing, and finds what Stream would.
func (s *Session) Recognise(dir traffic.Direction, data []byte) {
	if s.app == traffic.AppUnknown && s.tries < maxTries && (!s.spoken || s.speaker != dir) && len(data) > 0 {
		s.probeStream(probes, dir, data)
	}
}

// recogniseStream probes the start of a turn. It returns false if it needs more bytes.
func (p *Parser) recogniseStream(s *Session, dir traffic.Direction, data []byte) bool {
	candidates := probes
	if s.app != traffic.AppUnknown {
		candidates = upgrades
	}
	if s.probing = s.probeStream(candidates, dir, data) == decoder.More; !s.probing {
		p.open(s)
	}
	return !s.probing
}

// probeStream lets the first probe that does not say No decide, even if it must wait,
// so that a later byte cannot change the answer.
func (s *Session) probeStream(candidates []probe, dir traffic.Direction, data []byte) decoder.Verdict {
	for i := range candidates {
		if probe := &candidates[i]; probe.stream != nil {
			verdict := probe.stream(data, s.portsOf(dir))
			if verdict > decoder.More {
				s.settle(probe.app, dir, verdict)
			}
			if verdict != decoder.No {
				return verdict
			}
		}
	}
	return decoder.No
}

func (s *Session) recogniseDatagram(dir traffic.Direction, data []byte) {
	for i := range probes {
		if probe := &probes[i]; probe.datagram != nil {
			if verdict := probe.datagram(data, s.portsOf(dir)); verdict > decoder.More {
				s.settle(probe.app, dir, verdict)
				return
			}
		}
	}
}

func (s *Session) portsOf(dir traffic.Direction) decoder.Ports {
	return decoder.Ports{Source: s.ports[dir], Destination: s.ports[dir.Reverse()]}
}

func (s *Session) settle(app traffic.App, dir traffic.Direction, verdict decoder.Verdict) {
	s.app = app
	if verdict != decoder.FromEither {
		s.reversed = (verdict == decoder.FromClient) != (dir == traffic.ToServer)
	}
}

// extendPrefix adds data to a turn that was too short to recognise, and tries again.
func (p *Parser) extendPrefix(s *Session, dir traffic.Direction, data []byte) {
	prefix := s.prefix
	if prefix.Append(p.env, data); !p.recogniseStream(s, dir, *prefix) {
		return
	}
	s.prefix = nil
	p.feed(s, dir, *prefix)
	prefix.Release(p.env)
	p.prefixes.Put(p.env, prefix)
}

func (p *Parser) dropPrefix(s *Session) {
	if s.prefix != nil {
		s.prefix.Release(p.env)
		p.prefixes.Put(p.env, s.prefix)
		s.prefix = nil
	}
}
