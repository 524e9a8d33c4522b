package traffic

// A LinkType is a LINKTYPE_ number of the pcap formats: it says which header starts a frame.
type LinkType uint16

// The link types that are decoded.
const (
	LinkNull       LinkType = 0
	LinkEthernet   LinkType = 1
	LinkPPP        LinkType = 9
	LinkFDDI       LinkType = 10
	LinkRawBSD     LinkType = 12 // DLT_RAW as most systems number it
	LinkRawOpenBSD LinkType = 14
	LinkPPPSerial  LinkType = 50
	LinkPPPoE      LinkType = 51
	LinkRaw        LinkType = 101
	LinkCiscoHDLC  LinkType = 104
	LinkIEEE80211  LinkType = 105
	LinkLoop       LinkType = 108
	LinkLinuxSLL   LinkType = 113
	LinkPFLog      LinkType = 117
	LinkPrism      LinkType = 119
	LinkRadiotap   LinkType = 127
	LinkPPI        LinkType = 192
	LinkPPPWithDir LinkType = 204
	LinkIPv4       LinkType = 228
	LinkIPv6       LinkType = 229
	LinkNFLog      LinkType = 239
	LinkPKTAP      LinkType = 258
	LinkMPacket    LinkType = 274
	LinkLinuxSLL2  LinkType = 276

	LinkUnknown LinkType = 0xffff // which no file format assigns
)
