package inspect

import (
	"slices"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// FeedPacket is Feed for a gopacket packet. Its link type is taken from its first layer. Link types
// that gopacket has no decoder for, such as 228 (IPv4) and 276 (Linux cooked v2), work too if the
// packet was made with its reader's LinkType, as in gopacket.NewPacketSource(r, r.LinkType()).
func (e *Engine) FeedPacket(p gopacket.Packet) error {
	return e.Feed(Frame{Time: p.Metadata().Timestamp, Link: uint16(linkOf(p)), Data: p.Data(), Length: p.Metadata().Length})
}

// linkOf recovers a packet's link type, for which gopacket has no field.
func linkOf(p gopacket.Packet) traffic.LinkType {
	// pcapgo adds it to each packet of a pcapng file that is read with WantMixedLinkType.
	for _, value := range p.Metadata().AncillaryData {
		if link, ok := value.(layers.LinkType); ok {
			return traffic.LinkType(link)
		}
	}
	all := p.Layers()
	if len(all) == 0 {
		return traffic.LinkUnknown
	}
	if link, ok := firstLayers[all[0].LayerType()]; ok {
		return link
	}
	if failure, ok := all[0].(gopacket.ErrorLayer); ok && failure.Error() != nil {
		if link := slices.Index(noDecoderErrors, failure.Error()); link >= 0 {
			return traffic.LinkType(link)
		}
	}
	return traffic.LinkUnknown
}

var firstLayers = map[gopacket.LayerType]traffic.LinkType{
	layers.LayerTypeEthernet: traffic.LinkEthernet, layers.LayerTypeIPv4: traffic.LinkRaw, layers.LayerTypeIPv6: traffic.LinkRaw,
	layers.LayerTypeLoopback: traffic.LinkNull, layers.LayerTypeLinuxSLL: traffic.LinkLinuxSLL, layers.LayerTypePPP: traffic.LinkPPP,
	layers.LayerTypePPPoE: traffic.LinkPPPoE, layers.LayerTypeDot11: traffic.LinkIEEE80211, layers.LayerTypeRadioTap: traffic.LinkRadiotap,
	layers.LayerTypePrismHeader: traffic.LinkPrism, layers.LayerTypeFDDI: traffic.LinkFDDI, layers.LayerTypePFLog: traffic.LinkPFLog,
}

// noDecoderErrors holds, by link type, the error "Unable to decode LinkType N", or nil if gopacket
// has a decoder. Its table has a placeholder for each missing one, which returns itself as that error.
var noDecoderErrors = func() []error {
	errs := make([]error, len(layers.LinkTypeMetadata))
	for link := range errs {
		errs[link], _ = layers.LinkTypeMetadata[link].DecodeWith.(error)
	}
	return errs
}()

// widenLink undoes the cut to 8 bits that gopacket's LinkType makes: 276 arrives as 20, which no
// link type has for its own number.
func widenLink(link traffic.LinkType) traffic.LinkType {
	if link == traffic.LinkLinuxSLL2&0xff {
		return traffic.LinkLinuxSLL2
	}
	return link
}
