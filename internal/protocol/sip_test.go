package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	sipInvite  = "INVITE sip:b@example.org SIP/2.0\r\nv: one\r\nVia: two\r\nl: 3\r\n\r\nv=0"
	sipRinging = "SIP/2.0 180 Ringing now\r\nTo: b\r\n\r\n"
)

var sipBuffers = buffers{
	sip.Method: {"INVITE", "INVITE"}, sip.URI: {"sip:b@example.org", "sip:b@example.org"},
	sip.Body: {"v=0", "v=0"}, sip.Header: {"v: one\r\nVia: two\r\nl: 3", "v: one\r\nVia: two\r\nl: 3", "To: b"},
	sip.StatusText: {"Ringing now"}, sip.StatusLine: {"SIP/2.0 180 Ringing now"},
}

var sipConversations = []conversation{
	{
		name:  "UDP",
		steps: []step{datagram(client(sipInvite)), datagram(client("\r\n\r\n")), datagram(server(sipInvite)), datagram(server(sipRinging))},
		app:   sip.App, buffers: sipBuffers, numbers: numbers{sip.Status: {180}},
	},
	{
		name:  "TCP",
		steps: []step{client(sipInvite, "\r\n\r\n", sipInvite), server(sipRinging)},
		app:   sip.App, buffers: sipBuffers,
	},
}

func TestSIP(t *testing.T) { check(t, sipConversations) }

func TestSIPFieldHasBothNames(t *testing.T) {
	got := ""
	p := NewParser(traffic.Everything(), func(m *traffic.Message) {
		via, _ := m.Field(sip.Header, "via")
		got = string(via)
	})
	s := NewSession(1, 2)
	if p.Datagram(&s, traffic.ToServer, []byte(sipInvite)); got != "one,two" {
		t.Errorf("via is %q", got)
	}
}
