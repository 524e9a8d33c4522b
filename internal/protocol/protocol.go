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

// Session is the state of one flow. It is small, and meant to be a field of the flow.
type Session struct {
	ports    [2]uint16
	app      traffic.App
	reversed bool
}

// NewSession returns the state of a new flow. The ports only settle what content leaves open.
func NewSession(clientPort, serverPort uint16) Session {
	return Session{ports: [2]uint16{clientPort, serverPort}}
}

// App returns the protocol recognised so far. It changes when the flow does, as after STARTTLS.
func (s *Session) App() traffic.App { return s.app }

// Reversed reports whether the content shows that the flow's client is really the server.
// The directions passed to the Parser stay those of the flow.
func (s *Session) Reversed() bool { return s.reversed }

// Held returns the bytes of memory that the session holds beyond its own size.
func (s *Session) Held() int { return 0 }

// Fact returns a fact that lasts beyond its message, for rules on the raw stream:
// TLSVersion, and TLSState for the bytes last fed.
func (s *Session) Fact(traffic.Fact) (int64, bool) { return 0, false }

// Parser runs the sessions of one goroutine. It keeps none of the bytes passed to it,
// and a call emits only messages that were sent in the direction passed to it.
type Parser struct {
	needs  traffic.Needs
	emit   func(*traffic.Message)
	counts Counts
}

// NewParser returns a parser that passes to emit the messages that have something in needs.
func NewParser(needs traffic.Needs, emit func(*traffic.Message)) *Parser {
	return &Parser{needs: needs, emit: emit}
}

// SetNeeds follows a change of rules.
func (p *Parser) SetNeeds(needs traffic.Needs) { p.needs = needs }

// Uninspected returns how often something was left uninspected, by cause.
func (p *Parser) Uninspected() Counts { return p.counts }

// Stream takes the next in-order bytes of a TCP flow.
func (p *Parser) Stream(s *Session, dir traffic.Direction, data []byte) {}

// Gap says that the next n bytes of a TCP flow are missing.
func (p *Parser) Gap(s *Session, dir traffic.Direction, n int) {}

// Datagram takes the payload of a UDP packet.
func (p *Parser) Datagram(s *Session, dir traffic.Direction, data []byte) {}

// Close ends one direction (FIN, reset, timeout, eviction or the end of the capture) and emits
// what it still held. Closing twice is harmless. Once both are closed, the session holds nothing.
func (p *Parser) Close(s *Session, dir traffic.Direction) {}
