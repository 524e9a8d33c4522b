package dhcp

import (
	"cmp"
	"net"
	"net/netip"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const request, reply = 1, 2

var (
	operations     = [256]string{request: "request", reply: "reply"}
	messageTypes   = [256]string{1: "discover", "offer", "request", "decline", "ack", "nak", "release", "inform"}
	parameterNames = [256]string{
		subnetMask: "subnet_mask", routers: "router", dnsServers: "dns_server", 15: "domain", 35: "arp_timeout", 42: "ntp_server",
		66: "tftp_server_name", 150: "tftp_server_ip",
	}
)

// described has the key and the form of each option in EVE. A value is never empty.
var described = map[byte]struct {
	key   string
	write func(w *jsontext.Writer, key string, value []byte)
}{
	subnetMask: {"subnet_mask", writeAddress}, requestedIP: {"requested_ip", writeAddress},
	routers: {"routers", writeAddresses}, dnsServers: {"dns_servers", writeAddresses},
	hostname: {"hostname", (*jsontext.Writer).Bytes}, vendorClass: {"vendor_class_identifier", (*jsontext.Writer).Bytes},
	leaseTime: {"lease_time", writeTime}, renewalTime: {"renewal_time", writeTime}, rebindingTime: {"rebinding_time", writeTime},
	messageType: {"dhcp_type", writeType}, parameters: {"params", writeParameters}, clientID: {"client_id", writeClientID},
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	const maxHardwareAddress = 16
	f := decoder.Fields{Data: t.Parts[0], BigEndian: true}
	w.Object("dhcp", func() {
		w.String("type", cmp.Or(operations[f.Uint8(0)], "<unknown>"))
		w.Int("id", f.Uint32(4))
		w.String("client_mac", net.HardwareAddr(f.Bytes(28, min(f.Uint8(2), maxHardwareAddress))).String())
		writeAddress(w, "assigned_ip", f.Bytes(16, 4))
		writeAddress(w, "client_ip", f.Bytes(12, 4))
		if f.Uint8(0) == reply {
			writeAddress(w, "relay_ip", f.Bytes(24, 4))
			writeAddress(w, "next_server_ip", f.Bytes(20, 4))
		}
		var isDone [256]bool
		eachOption(f.Data, func(code byte, value []byte) {
			if option, ok := described[code]; ok && !isDone[code] && len(value) > 0 {
				option.write(w, option.key, value)
				isDone[code] = true
			}
		})
	})
	return nil
}

func writeAddress(w *jsontext.Writer, key string, value []byte) {
	if address, ok := netip.AddrFromSlice(value); ok {
		w.String(key, address.String())
	}
}

func writeAddresses(w *jsontext.Writer, key string, value []byte) {
	w.List(key, func() {
		for address := range slices.Chunk(value, 4) {
			writeAddress(w, "", address)
		}
	})
}

func writeTime(w *jsontext.Writer, key string, value []byte) {
	if len(value) == 4 {
		w.Int(key, decoder.Fields{Data: value, BigEndian: true}.Uint32(0))
	}
}

func writeType(w *jsontext.Writer, key string, value []byte) {
	w.String(key, cmp.Or(messageTypes[value[0]], "unknown"))
}

func writeParameters(w *jsontext.Writer, key string, value []byte) {
	w.List(key, func() {
		for _, code := range value {
			w.String("", parameterNames[code])
		}
	})
}

// writeClientID leaves out the first byte, which is the id's type.
func writeClientID(w *jsontext.Writer, key string, value []byte) {
	w.String(key, net.HardwareAddr(value[1:]).String())
}
