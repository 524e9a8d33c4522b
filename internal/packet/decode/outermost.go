package decode

import (
	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Outermost steps over a frame's link header and no further: tags, labels and tunnels stay. It
// returns the EtherType of what follows, or the length field of an 802.3 frame, and where that
// starts. A status other than OK says why the link header names nothing.
func Outermost(link traffic.LinkType, frame []byte) (etherType layers.EthernetType, offset int, status Status) {
	next, b := linkLayer(link, frame)
	switch link {
	case traffic.LinkEthernet, traffic.LinkPPI, traffic.LinkPKTAP, traffic.LinkMPacket:
		if next == ethernet {
			next, b = typeAt(b, 12, 14)
		}
	case traffic.LinkPPPoE:
		next, b = skip(b, 6, ppp)
	}
	switch {
	case next == ppp && link != traffic.LinkEthernet:
		next, b = unwrapPPP(b)
	case next == llc && isSNAP(b):
		next, b = typeAt(b, 6, 8)
	case next == anyIP && startsIP(b):
		next = ipVersion(b)
	}
	switch {
	case next == unknownLink:
		return 0, 0, UnknownLink
	case next == malformed:
		return 0, len(frame), Malformed
	case next >= anyIP:
		return 0, len(frame), NotIP
	}
	return layers.EthernetType(next), cap(frame) - cap(b), OK
}
