package protocol

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/ssh"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The events of app-layer-event that belong to no protocol.
const (
	mismatch      = "applayer_mismatch_protocol_both_directions"
	wrongFirst    = "applayer_wrong_direction_first_data"
	onlyOneSide   = "applayer_detect_protocol_only_one_direction"
	neverDetected = "applayer_proto_detection_skipped"
)

// SideEvents lists the events that [Session.Witness] raises.
var SideEvents = []string{mismatch, wrongFirst, onlyOneSide, neverDetected}

// Witness notes in a flow which protocol each side begins with, and raises the events of that on the packet.
// The packet has come in direction dir of the Session, which is role in the flow.
func (s *Session) Witness(f *traffic.Flow, dir, role traffic.Direction, p *traffic.Packet) {
	sides, other := &f.Sides, role.Reverse()
	if sides.Earliest == traffic.AppUnknown {
		sides.Earliest = s.app
	}
	if s.app == traffic.AppUnknown && !sides.GivenUp && !sides.Spoken[other] && f.Proto == traffic.ProtoTCP && f.HasShownEnough() {
		sides.GivenUp = true
		p.Raise(neverDetected)
	}
	if len(p.Payload) == 0 {
		return
	}
	start := openingOf(sides, role, p)
	sides.Spoken[role] = true
	if start == nil || f.Proto != traffic.ProtoTCP || f.Midstream { // only a connection's start tells who speaks what
		return
	}
	fresh := Session{ports: s.ports}
	verdict := fresh.probeStream(streamProbes, dir, start)
	if verdict == decoder.More && len(start) < maxOpening {
		if sides.Openings == nil {
			sides.Openings = new([2]traffic.Opening)
		}
		sides.Openings[role] = traffic.Opening{Data: bytes.Clone(start), NextSeq: p.TCP.Seq + uint32(len(p.Payload))}
		return
	}
	sides.First[role], sides.Unrecognised[role] = fresh.app, verdict == decoder.No
	switch own, theirs := fresh.app, sides.First[other]; {
	case !sides.Spoken[other]:
	case own != traffic.AppUnknown && theirs != traffic.AppUnknown:
		if own != theirs && (showsOnBothSides(own) || showsOnBothSides(theirs)) {
			p.Raise(mismatch)
		}
	case role == traffic.ToServer && clientSpeaksFirst(own) && sides.Unrecognised[other]:
		p.Raise(wrongFirst)
	case showsOnBothSides(own) && sides.Unrecognised[other], showsOnBothSides(theirs) && sides.Unrecognised[role]:
		p.Raise(onlyOneSide)
	}
}

// maxOpening bounds the bytes that are kept of a side whose protocol the probes cannot tell yet.
const maxOpening = 256

// openingOf returns a side's first bytes through those of a packet, or nil if it neither begins them nor goes on with them.
func openingOf(sides *traffic.Sides, role traffic.Direction, p *traffic.Packet) []byte {
	if !sides.Spoken[role] {
		return p.Payload
	}
	if sides.Openings == nil {
		return nil
	}
	kept := &sides.Openings[role]
	if kept.Data == nil || kept.NextSeq != p.TCP.Seq {
		return nil
	}
	start := slices.Concat(kept.Data, p.Payload)
	kept.Data = nil
	return start
}

// showsOnBothSides reports whether the probes know the first bytes of a protocol's client and of its server, beyond doubt.
func showsOnBothSides(app traffic.App) bool { return clientSpeaksFirst(app) || app == ssh.App }

func clientSpeaksFirst(app traffic.App) bool { return app == http1.App || app == ssl.App }
