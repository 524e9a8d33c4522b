package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dhcp"
	"github.com/dpimatch/dpimatch/internal/protocol/ntp"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestDHCP(t *testing.T) { check(t, dhcpConversations) }
func TestNTP(t *testing.T)  { check(t, ntpConversations) }
func FuzzDHCP(f *testing.F) { fuzz(f, dhcp.App, dhcpConversations) }
func FuzzNTP(f *testing.F)  { fuzz(f, ntp.App, ntpConversations) }

// dhcpReply has the given bytes in place of the file's name.
func dhcpReply(file, options string) step {
	return datagram(server("\x02\x01\x06\x00", be32(7), zeros(8), "\xc0\x00\x02\x09", zeros(8), "\x02abcde", zeros(74),
		file, zeros(128-len(file)), "\x63\x82\x53\x63", options))
}

var dhcpConversations = []conversation{
	{
		name: "padded and overloaded", app: dhcp.App,
		steps:   []step{dhcpReply("\x3a\x04"+be32(30)+"\x0c\x02pc\xff", "\x35\x01\x05\x00\x33\x04"+be32(60)+"\x03\x04\xc0\x00\x02\x01\x34\x01\x01\xff")},
		buffers: buffers{traffic.Event: nil},
		numbers: numbers{dhcp.LeaseTime: {60}, dhcp.RenewalTime: {30}},
	},
	{
		name: "faults", app: dhcp.App,
		steps:   []step{dhcpReply("", "\x33\x04ab"), dhcpReply("", "\x35\x01\x05"), dhcpReply("", "\x33\x01a\xff"), datagram(server("short"))},
		buffers: eventsOf(dhcp.App, "truncated_options", "truncated_options", "malformed_options"),
		numbers: numbers{dhcp.LeaseTime: nil},
		counts:  Counts{decoder.Malformed: 1},
	},
}

var ntpConversations = []conversation{{
	name: "modes", port: 123, app: ntp.App,
	steps: []step{
		datagram(client("\x17\x00\x03\x2a", zeros(4))), datagram(client("\x23", zeros(20))), datagram(client("\x3b", zeros(47))),
		datagram(server("\x24\x02", zeros(10), "RATE", zeros(32))),
	},
	buffers: buffers{ntp.Reference: {"RATE"}, traffic.Event: {"ntp.malformed_data", "ntp.malformed_data"}},
	numbers: numbers{ntp.Mode: {7, 3, 4}, ntp.Version: {2, 4, 4}, ntp.Stratum: {2}},
	counts:  Counts{decoder.Malformed: 2},
}}

func TestDHCPAndNTPObjects(t *testing.T) {
	checkObject(t, dhcpConversations[0], `"dhcp":{"type":"reply","id":7,"client_mac":"02:61:62:63:64:65","assigned_ip":"192.0.2.9","client_ip":"0.0.0.0",`+
		`"relay_ip":"0.0.0.0","next_server_ip":"0.0.0.0","dhcp_type":"ack","lease_time":60,"routers":["192.0.2.1"],"renewal_time":30,"hostname":"pc"}`)
	checkObject(t, ntpConversations[0], `"ntp":{"version":4,"mode":4,"stratum":2,"reference_id":"52:41:54:45"}`)
}
