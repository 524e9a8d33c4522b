package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/proxy"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTries is the number of turns or datagrams at whose start a flow's protocol is sought.
const maxTries = 16

// Recognise probes the first segment of a turn before reassembly passes the turn to Stream, so
// that rules on single packets know the protocol. It consumes nothing, and finds what Stream would.
func (s *Session) Recognise(dir traffic.Direction, data []byte) {
	if s.app == traffic.AppUnknown && s.tries < maxTries && (!s.spoken || s.speaker != dir) && len(data) > 0 {
		if data, more := proxy.Skip(data); !more && len(data) > 0 {
			s.probeStream(streamProbes, dir, data)
		}
	}
}

// probeTurn probes the start of a turn, and returns it without any PROXY header. It is not done if it needs more bytes.
func (p *Parser) probeTurn(s *Session, dir traffic.Direction, data []byte) (rest []byte, done bool) {
	candidates := upgradeProbes
	if s.app == traffic.AppUnknown {
		var more bool
		if data, more = proxy.Skip(data); more || len(data) == 0 {
			return data, false
		}
		candidates = streamProbes
	}
	if s.probing = s.probeStream(candidates, dir, data) == decoder.More; !s.probing {
		p.open(s)
	}
	return data, !s.probing
}

// probeStream returns the first verdict other than No. If that is More, the later probes are
// not asked: their answer could depend on how many bytes the first segment happened to hold.
func (s *Session) probeStream(candidates []probe, dir traffic.Direction, data []byte) decoder.Verdict {
	ports := s.portsOf(dir)
	for _, probe := range candidates {
		verdict := probe.test(data, ports)
		if verdict > decoder.More {
			s.settle(probe.app, dir, verdict)
		}
		if verdict != decoder.No {
			return verdict
		}
	}
	return decoder.No
}

// probeDatagram takes More for No, since a datagram is all there is.
func (s *Session) probeDatagram(dir traffic.Direction, data []byte) {
	ports := s.portsOf(dir)
	for _, probe := range datagramProbes {
		if verdict := probe.test(data, ports); verdict > decoder.More {
			s.settle(probe.app, dir, verdict)
			return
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
	prefix.Append(p.env, data)
	rest, done := p.probeTurn(s, dir, *prefix)
	if !done && len(rest) == len(*prefix) {
		return
	}
	s.prefix = nil
	p.feed(s, dir, rest)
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
