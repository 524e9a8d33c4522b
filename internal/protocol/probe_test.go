package protocol

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/services"
	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var serviceConversations = func() (list []conversation) {
	netbiosName := " " + strings.Repeat("CA", 16) + "\x00"
	rpcCall := "xid." + be32(0) + be32(2) + be32(100000) + be32(2) + be32(3)
	for _, c := range []struct {
		app  traffic.App
		port uint16
		step step
	}{
		{services.IRC.App, 0, client("NICK me\r\n")},
		{services.IRC.App, 0, server(":irc.example.org NOTICE * :hello\r\n")},
		{services.NNTP.App, 119, server("200 news\r\n")},
		{services.RTSP.App, 0, client("OPTIONS rtsp://h RTSP/1.0\r\n")},
		{sip.App, 0, client("OPTIONS sip:h SIP/2.0\r\n\r\n")},
		{http1.App, 5060, client("OPTIONS * HTTP/1.1\r\n\r\n")},
		{dialogue.AppFTP, 21, server("220 hello\r\n")},
		{dialogue.AppSMTP, 25, server("220 hello\r\n")},
		{dialogue.AppSMTP, 21, server("220 h ESMTP\r\n")},
		{services.SunRPC.App, 0, client("\x80\x00\x00\x28", rpcCall)},
		{services.SunRPC.App, 0, datagram(client(rpcCall))},
		{services.RDP.App, 0, client("\x03\x00\x00\x2b\x26\xe0", zeros(5), "Cookie: mstshash=a")},
		{services.MySQL.App, 0, server("\x4a\x00\x00\x00\x0a8.0.1\x00")},
		{services.NetBIOSName.App, 0, datagram(client(dnsQuery[:12], netbiosName, "\x00\x20\x00\x01"))},
		{services.NetBIOSDatagram.App, 0, datagram(client("\x11", zeros(13), netbiosName, netbiosName))},
		{services.SSDP.App, 0, datagram(client("M-SEARCH * HTTP/1.1\r\n"))},
		{services.TFTP.App, 0, datagram(client("\x00\x01file\x00octet\x00"))},
		{services.WINS.App, 42, client(be32(41), "\x00\x00\x78\x00", zeros(37))},
		{traffic.AppUnknown, 80, client("hello there\r\n")},
	} {
		list = append(list, conversation{name: c.app.String(), port: c.port, steps: []step{c.step}, app: c.app})
	}
	return list
}()

func TestServices(t *testing.T) { check(t, serviceConversations) }

func TestRandomBytesAreRarelyRecognised(t *testing.T) {
	const flows = 20_000
	random, data := rand.NewChaCha8([32]byte{}), make([]byte, 200)
	p := NewParser(traffic.Needs{}, nil)
	recognised := 0
	for range flows {
		_, _ = random.Read(data)
		tcp, udp := NewSession(1, 2), NewSession(1, 2)
		p.Stream(&tcp, traffic.ToServer, data)
		p.Datagram(&udp, traffic.ToServer, data)
		if tcp.App() != traffic.AppUnknown || udp.App() != traffic.AppUnknown {
			recognised++
		}
	}
	if recognised > flows/1000 {
		t.Errorf("%d of %d random flows were recognised", recognised, flows)
	}
}

func TestLookingAheadChangesNothing(t *testing.T) {
	for _, c := range allConversations {
		if first := c.steps[0]; !first.datagram && len(encodeSteps(c.steps)) < 10_000 {
			s := c.session()
			s.Recognise(first.dir, []byte(first.data))
			if len(c.steps) == 1 && c.app != ssl.App && s.App() != c.app {
				t.Errorf("%s: got %v, want %v", c.name, s.App(), c.app)
			}
			if !reflect.DeepEqual(play(t, s, c.steps, whole), play(t, c.session(), c.steps, whole)) {
				t.Errorf("%s: the outcome differs", c.name)
			}
		}
	}
}
