package pcapfile

// A LinkType is a LINKTYPE_ number of the pcap formats: it says which header starts a frame.
type LinkType uint16

// The link types that are decoded.
const (
	Null       LinkType = 0
	Ethernet   LinkType = 1
	PPP        LinkType = 9
	FDDI       LinkType = 10
	RawBSD     LinkType = 12 // DLT_RAW as most systems number it
	RawOpenBSD LinkType = 14
	PPPSerial  LinkType = 50
	PPPoE      LinkType = 51
	Raw        LinkType = 101
	CiscoHDLC  LinkType = 104
	IEEE80211  LinkType = 105
	Loop       LinkType = 108
	LinuxSLL   LinkType = 113
	PFLog      LinkType = 117
	Prism      LinkType = 119
	Radiotap   LinkType = 127
	PPI        LinkType = 192
	PPPWithDir LinkType = 204
	IPv4       LinkType = 228
	IPv6       LinkType = 229
	NFLog      LinkType = 239
	LinuxSLL2  LinkType = 276

	Unknown LinkType = 0xffff // which no file format assigns
)
