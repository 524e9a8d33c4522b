package detect

import "github.com/dpimatch/dpimatch/internal/rule/keyword"

// A phase is a kind of input, with the rules that run on it.
type phase uint8

const (
	packetPhase  phase = iota // a packet, for the rules that need one
	payloadPhase              // a stream's chunk, or a payload that is in no stream
	headPhase                 // a message's sections, in the order of traffic.Section
	bodyPhase
	trailerPhase
	numPhases
)

func (r *Rule) runsAt(ph phase) bool {
	switch r.program.Scope {
	case keyword.Packets:
		return ph == packetPhase
	case keyword.Messages:
		return ph >= headPhase && r.program.Sections[ph-headPhase]
	}
	return ph == payloadPhase || ph == bodyPhase && r.header.inBodies || ph == packetPhase && r.early
}
