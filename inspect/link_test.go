package inspect_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func TestUnknownLinkTypesAreNamed(t *testing.T) {
	var c synth.Capture
	c.UDP(client, server).Client("attack")
	frame, known, unknown := c.Frames[0].Data, c.Pcap(), c.Pcap()
	unknown[20], unknown[21] = 0x2c, 0x01

	var mixed bytes.Buffer
	w, err := pcapgo.NewNgWriter(&mixed, 147)
	check(t, err)
	for _, link := range []layers.LinkType{layers.LinkTypeEthernet, 148, 149} {
		_, err = w.AddInterface(pcapgo.NgInterface{LinkType: link})
		check(t, err)
	}
	for i, index := range []int{2, 1, 0, 2} {
		at := synth.Epoch.AddDate(0, 0, i)
		check(t, w.WritePacket(gopacket.CaptureInfo{Timestamp: at, InterfaceIndex: index, CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	check(t, w.Flush())

	r := newRig(t, compile(t, attackRule), inspect.Options{})
	for _, file := range []struct {
		data []byte
		want string
	}{
		{unknown, "link type 300 is not supported: 1 of 1 packets were not inspected"},
		{mixed.Bytes(), "link types 147, 148 are not supported: 3 of 4 packets were not inspected"},
	} {
		if err := r.ReadCapture(t.Context(), "", bytes.NewReader(file.data)); err == nil || err.Error() != file.want {
			t.Errorf("error %v, want %s", err, file.want)
		}
	}
	check(t, r.ReadCapture(t.Context(), "", bytes.NewReader(known)))
	check(t, r.Close())
	r.expect("1@2 1@1")
}

func TestProxyHeaderHoweverItIsCut(t *testing.T) {
	rules := compile(t, `alert http any any -> any any (http.uri; content:"/report"; sid:1;)`)
	for _, header := range []string{
		"PROXY TCP4 203.0.113.7 198.51.100.20 51000 80\r\n",
		"\r\n\r\n\x00\r\nQUIT\n\x21\x11\x00\x0c\xcb\x00\x71\x07\xc6\x33\x64\x14\xc7\x38\x01\xbb",
	} {
		sent := header + "POST /report HTTP/1.1\r\n\r\n"
		for size := 1; size <= len(sent); size++ {
			var c synth.Capture
			conn := c.TCP(client, server).Open()
			for at := 0; at < len(sent); at += size {
				conn.Client(sent[at:min(at+size, len(sent))])
				c.Wait(2 * time.Second) // so that each piece reaches the parser alone
				conn.Send(synth.Server, "A", "")
			}
			if r := run(t, rules, inspect.Options{}, &c); len(r.alerts) != 1 {
				t.Errorf("%q in pieces of %d: %d alerts", header, size, len(r.alerts))
			}
		}
	}
}

func TestProxyHeaderInADatagram(t *testing.T) {
	const query = "\x00\x01\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00\x07example\x00\x00\x01\x00\x01"
	var c synth.Capture
	c.UDP(client, "198.51.100.1:53").Client("\r\n\r\n\x00\r\nQUIT\n\x20\x00\x00\x00" + query)
	run(t, compile(t, `alert dns any any -> any any (dns.query; content:"example"; sid:1;)`), inspect.Options{}, &c).expect("1@1")
}
