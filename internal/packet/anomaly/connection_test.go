package anomaly

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// play runs segments that are written "> FLAGS SEQ ACK SIZE", with a window of 1,000, and returns their events.
func play(t *testing.T, script string) string {
	var c Connection
	var raised []string
	for line := range strings.SplitSeq(script, ";") {
		var arrow, flags string
		var size int
		p := traffic.Packet{TCP: traffic.TCP{Window: 1000}}
		if _, err := fmt.Sscan(line, &arrow, &flags, &p.TCP.Seq, &p.TCP.Ack, &size); err != nil {
			t.Fatal(line, err)
		}
		for _, flag := range flags {
			p.TCP.Flags |= 1 << strings.IndexRune("FSRPA", flag)
		}
		p.Payload = make([]byte, size)
		raised = append(raised, c.Add(traffic.Direction(strings.Index("><", arrow)), &p)...)
	}
	return strings.ReplaceAll(strings.Join(raised, " "), "stream.", "")
}

func TestConnections(t *testing.T) {
	const answered = "> S 100 0 0; < SA 500 101 0;"
	const open = answered + "> A 101 501 0; > A 101 501 10; < A 501 111 20;"
	for _, c := range []struct{ script, want string }{
		{open + "> FA 111 521 0; < A 521 112 0; < FA 521 112 0; > A 112 522 0", ""},
		{open + "< FA 521 111 0; > A 111 522 5; > FA 116 522 0; < A 522 117 0", ""},
		{open + "> A 111 521 0; > A 110 521 1; < A 521 111 0", ""},   // a keep-alive
		{open + "> A 121 521 10; > A 111 521 10; < A 521 131 0", ""}, // out of order
		{"> S 4294967290 0 0; < SA 7 4294967291 0; > A 4294967291 8 10; < A 8 5 0", ""},
		{"> S 100 0 0; < S 500 0 0; > SA 100 501 0; < A 501 101 0", ""},
		{"> S 100 0 0; < RA 0 101 0", ""},
		{"> A 100 500 10; < A 500 110 5000", ""},
		{"> R 1 0 0", "rst_but_no_session"},
		{"> S 100 7 0", "pkt_broken_ack"},
		{"> S 100 0 0; < SA 500 102 0", "3whs_synack_with_wrong_ack"},
		{"> S 100 0 0; > S 200 0 0; < SA 500 101 0; > A 101 501 0", ""},
		{answered + "> A 101 777 0", "3whs_right_seq_wrong_ack_evasion"},
		{answered + "> A 50 777 0", "3whs_wrong_seq_wrong_ack"},
		{answered + "< SA 600 101 0; > A 101 601 0", ""},
		{open + "> A 2000 521 10", "est_packet_out_of_window"},
		{open + "> A 111 9000 0", "pkt_invalid_ack est_invalid_ack"},
		{open + "> A 101 521 10", "pkt_spurious_retransmission"},
		{open + "> A 121 521 10; < A 521 131 0", "reassembly_seq_gap"},
		{open + "< S 1 0 0", "est_syn_toclient"},
		{open + "> RA 111 521 0; > A 111 521 5", "suspected_rst_inject"},
		{open + "> RA 111 521 3", "rst_with_data"},
		{open + "> FA 5000 521 0", "fin_out_of_window"},
		{open + "> FSA 111 521 0", "fin_syn"},
		{open + "> FA 111 521 0; < FA 521 112 0; > A 200 522 0", "lastack_ack_wrong_seq"},
		{open + "> FA 111 521 0; < A 501 112 20", "pkt_spurious_retransmission"},
		{open + "< FA 521 111 0; < A 501 111 20", "pkt_retransmission"},
	} {
		if got := play(t, c.script); got != c.want {
			t.Errorf("%s: got %q, want %q", c.script, got, c.want)
		}
	}
}

func FuzzConnection(f *testing.F) {
	f.Add([]byte("\x02\x00\x00\x00\x92\x00\x01\x00\x10\x01\x01\x09\x10\x20\x01\x09\x90\x01\x29\x00"))
	f.Fuzz(func(t *testing.T, script []byte) {
		var c Connection
		for ; len(script) >= 4; script = script[4:] {
			p := traffic.Packet{Payload: make([]byte, script[3]), TCP: traffic.TCP{
				Flags: traffic.TCPFlags(script[0]), Seq: uint32(script[1]), Ack: uint32(script[2]), Window: 100, Options: script[4:min(44, len(script))],
			}}
			for _, event := range c.Add(traffic.Direction(script[0]>>7), &p) {
				if !IsRaised(event) {
					t.Fatalf("%s is not listed", event)
				}
			}
		}
	})
}
