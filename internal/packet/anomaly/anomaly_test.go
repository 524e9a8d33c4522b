package anomaly

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

func unhex(t testing.TB, text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func size(text string) int { return len(strings.ReplaceAll(text, " ", "")) / 2 }

// The frames of the tests are written in hexadecimal from the EtherType on.
func v4(proto int, options, payload string) string {
	return fmt.Sprintf("0800 4%x00%04x 00000000 40%02x0000 c0000201 c0000202 %s %s",
		5+size(options)/4, 20+size(options)+size(payload), proto, options, payload)
}

func v6(next int, payload string) string {
	return fmt.Sprintf("86dd 60000000 %04x%02x40 %032x %032x %s", size(payload), next, 1, 2, payload)
}

func tcp(options string) string {
	return fmt.Sprintf("00010002 00000000 00000000 %x0020400 00000000 %s", 5+size(options)/4, options)
}

const (
	udp  = "00010002 00080000"
	sctp = "00010002 00000001 00000000"
	arp  = "0806 00010800 0604%04x 020000000001 c0000201 000000000000 c0000202"
)

var frames = []struct{ frame, want string }{
	{v4(6, "", tcp("020405b4 0101 0502")), ""},
	{v4(17, "94040000 00000000", udp), ""},
	{v6(0, "3a00 05020000 0100 8f000000 00000000"), "ipv6.zero_len_padn"},
	{fmt.Sprintf(arp, 1), ""},
	{fmt.Sprintf(arp, 9), "arp.unsupported_opcode"},
	{"0806 0001", "arp.pkt_too_small"},
	{"08", "ethernet.pkt_too_small"},
	{"8100 0001 1234", "ethernet.unknown_ethertype vlan.unknown_type"},
	{"8100 0001 8100 0002 8100 0003 8100 0004" + v4(17, "", udp), "vlan.too_many_layers"},
	{strings.Repeat("8926 00000000", 16) + "0800", "too_many_layers"},
	{"8847 00001100 00000000", "mpls.bad_label_router_alert"},
	{"8847 00100100 f0000000", "mpls.unknown_payload_type"},
	{"8863 1109 0000 0010", "pppoe.malformed_tags"},
	{"8864 1100 0001 0002 c021", ""},
	{"8864 1100 0001 0002 0201", "ppp.unsup_proto"},
	{"8864 1100 0001 0002 0021 45", "ppp.ip4_pkt_too_small"},
	{"894f 00020101 00000000 00", "nsh.bad_header_length"},
	{"0800 4500", "ipv4.pkt_too_small"},
	{strings.TrimSuffix(v4(17, "", udp), "00"), "ipv4.trunc_pkt"},
	{strings.Replace(v4(17, "", udp), "4500", "4400", 1), "ipv4.hlen_too_small"},
	{strings.Replace(v4(17, "", udp), "00000000", "00001fff", 1), "ipv4.frag_pkt_too_large"},
	{v4(17, "94040000", udp), "ipv4.opt_pad_required"},
	{v4(17, "94040000 94040000", udp), "ipv4.opt_duplicate"},
	{v4(17, "07070500 00000000", udp), "ipv4.opt_malformed"},
	{v4(17, "44ff0000 00000000", ""), "ipv4.opt_invalid_len"},
	{v4(200, "", ""), "ipv4.unknown_protocol"},
	{v4(6, "", "0001"), "tcp.pkt_too_small"},
	{v4(6, "", tcp("020405b4 020405b4")), "tcp.opt_duplicate"},
	{v4(6, "", tcp("03040000")), "tcp.opt_invalid_len"},
	{v4(17, "", "00010002 00040000"), "udp.len_invalid"},
	{v4(17, "", "00010002 00090000"), "udp.pkt_too_small"},
	{v4(17, "", "000112b5 001e0000 08000000 00000100 000000000000 000000000000 1234"), "vxlan.unknown_payload_type"},
	{v4(1, "", "08010000 00000000"), "icmpv4.unknown_code"},
	{v4(1, "", "0d000000 00000000"), "icmpv4.ipv4_trunc_pkt"},
	{v4(1, "", "63000000 00000000"), "icmpv4.unknown_type"},
	{v4(2, "", "11000000 00000000 00000001"), "igmp.v3_pkt_too_small"},
	{v4(2, "", "22000000 00000001 01000001 e0000001"), "igmp.malformed"},
	{v4(47, "", "20000800"), "gre.version0_hdr_too_big"},
	{v4(47, "", "0001880b"), "gre.version1_no_key"},
	{v4(132, "", sctp+"01000004 0b000004"), "sctp.init_with_non_zero_vtag sctp.init_chunk_bundled"},
	{v4(132, "", sctp+"00000002"), "sctp.chunk_len_invalid"},
	{v4(132, "", sctp+strings.Repeat("03000004", 17)), "sctp.too_many_chunks"},
	{v6(43, "2b00 0000 00000000 1100 0400 00000000"+udp), "ipv6.rh_type_0 ipv6.exthdr_dupl_rh"},
	{v6(44, "1101 0000 00000001"+udp), "ipv6.fh_non_zero_reserved_field ipv6.exthdr_useless_fh"},
	{v6(44, "1100 0001 00000001 00"), "ipv6.frag_invalid_length"},
	{v6(60, "3b00 0104 00000000 00"), "ipv6.dstopts_only_padding ipv6.data_after_none_header"},
	{v6(0, "1101"), "ipv6.trunc_exthdr"},
	{v6(58, "82000000 00000000"), "icmpv6.mld_message_with_invalid_hl"},
	{v6(58, "64000000 00000000"), "icmpv6.experimentation_type"},
	{v6(58, "01000000 00000000"), "icmpv6.ipv6_trunc_pkt"},
}

const addresses = "020000000002 020000000001"

func TestFrames(t *testing.T) {
	for _, c := range frames {
		found := Frame(traffic.LinkEthernet, unhex(t, addresses+c.frame))
		if got := strings.ReplaceAll(strings.Join(found.Events, " "), "decoder.", ""); got != c.want {
			t.Errorf("%s: got %q, want %q", c.frame, got, c.want)
		}
	}
}

func FuzzFrame(f *testing.F) {
	for _, c := range frames {
		f.Add(uint16(traffic.LinkEthernet), unhex(f, addresses+c.frame))
	}
	f.Fuzz(func(t *testing.T, link uint16, frame []byte) {
		for n := range len(frame) + 1 {
			for _, event := range Frame(traffic.LinkType(link), frame[:n:n]).Events {
				if !IsRaised(event) {
					t.Fatalf("%s is not listed", event)
				}
			}
		}
	})
}

// A rule on an event that is listed but never raised would be silent, and one the other way round refused.
func TestTheListedEventsAreThoseInTheCode(t *testing.T) {
	var inCode, listed []string
	paths, _ := filepath.Glob("*.go")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if code, _, _ := strings.Cut(string(text), "var events ="); !strings.HasSuffix(path, "_test.go") {
			inCode = append(inCode, regexp.MustCompile(`"(decoder|stream)\.[\w.]+"`).FindAllString(code, -1)...)
		}
	}
	for prefix, names := range events {
		for name := range strings.FieldsSeq(names) {
			listed = append(listed, `"`+prefix+"."+name+`"`)
		}
	}
	slices.Sort(inCode)
	if slices.Sort(listed); !slices.Equal(slices.Compact(inCode), listed) {
		t.Errorf("in the code: %v\nlisted: %v", inCode, listed)
	}
}
