package filter

import (
	"strings"

	"github.com/google/gopacket/layers"
)

var etherTypes = map[string]layers.EthernetType{"ip": ipv4, "ip6": ipv6, "arp": layers.EthernetTypeARP, "rarp": 0x8035}

// ipProtocols holds those that have a keyword, and the one version of IP that it implies, if any.
var ipProtocols = map[string]struct {
	number uint32
	over   string
}{
	"icmp": {1, "ip"}, "igmp": {2, "ip"}, "tcp": {6, ""}, "igrp": {9, "ip"}, "udp": {17, ""}, "esp": {50, ""}, "ah": {51, ""},
	"icmp6": {58, "ip6"}, "pim": {103, ""}, "vrrp": {112, "ip"}, "carp": {112, "ip"}, "sctp": {132, ""},
}

// otherIPProtocols have a name only after "proto".
var otherIPProtocols = map[string]uint32{"ipv6": 41, "rsvp": 46, "gre": 47, "ipv6-icmp": 58, "eigrp": 88, "ospf": 89, "l2tp": 115}

func isProtocol(word string) bool {
	return word == "ether" || etherTypes[word] != 0 || ipProtocols[word].number != 0
}

// constants holds the offsets and values that have names.
var constants = map[string]uint32{
	"icmptype": 0, "icmpcode": 1, "icmp-echoreply": 0, "icmp-unreach": 3, "icmp-sourcequench": 4, "icmp-redirect": 5,
	"icmp-echo": 8, "icmp-routeradvert": 9, "icmp-routersolicit": 10, "icmp-timxceed": 11, "icmp-paramprob": 12,
	"icmp-tstamp": 13, "icmp-tstampreply": 14, "icmp-ireq": 15, "icmp-ireqreply": 16, "icmp-maskreq": 17,
	"icmp-maskreply": 18,

	"icmp6type": 0, "icmp6code": 1, "icmp6-destinationunreach": 1, "icmp6-packettoobig": 2, "icmp6-timeexceeded": 3,
	"icmp6-parameterproblem": 4, "icmp6-echo": 128, "icmp6-echoreply": 129, "icmp6-multicastlistenerquery": 130,
	"icmp6-multicastlistenerreportv1": 131, "icmp6-multicastlistenerdone": 132, "icmp6-routersolicit": 133,
	"icmp6-routeradvert": 134, "icmp6-neighborsolicit": 135, "icmp6-neighboradvert": 136, "icmp6-redirect": 137,
	"icmp6-routerrenum": 138, "icmp6-nodeinformationquery": 139, "icmp6-nodeinformationresponse": 140,
	"icmp6-ineighbordiscoverysolicit": 141, "icmp6-ineighbordiscoveryadvert": 142, "icmp6-multicastlistenerreportv2": 143,
	"icmp6-homeagentdiscoveryrequest": 144, "icmp6-homeagentdiscoveryreply": 145, "icmp6-mobileprefixsolicit": 146,
	"icmp6-mobileprefixadvert": 147, "icmp6-certpathsolicit": 148, "icmp6-certpathadvert": 149,
	"icmp6-multicastrouteradvert": 151, "icmp6-multicastroutersolicit": 152, "icmp6-multicastrouterterm": 153,

	"tcpflags": 13, "tcp-fin": 0x01, "tcp-syn": 0x02, "tcp-rst": 0x04, "tcp-push": 0x08, "tcp-ack": 0x10, "tcp-urg": 0x20,
	"tcp-ece": 0x40, "tcp-cwr": 0x80,
}

// unsupported holds the rest of tcpdump's keywords, so that an error can tell them from typos.
var unsupported = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`
		protochain gateway byte inbound outbound ifindex geneve vxlan llc radio slip tr
		atalk aarp decnet lat sca moprc mopdl stp ipx netbeui
		iso esis es-is isis is-is clnp l1 l2 iih lsp snp csnp psnp
		type subtype dir direction ra ta addr1 addr2 addr3 addr4 address1 address2 address3 address4
		on ifname rset ruleset rnr rulenum srnr subrulenum reason action
		lane metac bcc oam oamf4 oamf4ec oamf4sc sc ilmic vpi vci connectmsg metaconnect
		fisu lssu lsu msu hfisu hlssu hmsu sio opc dpc sls hsio hopc hdpc hsls`) {
		set[word] = true
	}
	return set
}()
