package main

import (
	"strings"
	"syscall"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func TestLiveGrepFiltersAndDoesNotWaitForTheLine(t *testing.T) {
	var c synth.Capture
	c.UDP(clientHost+":40000", serverHost+":9").Client("login: filtered out")
	c.TCP(clientHost+":40000", serverHost+":23").Open().Client("login: root")
	w := newWire(t)
	p := w.listen("grep", "login", "-interface", "wire", "-filter", "tcp port 23")
	p.write("capture", c.Pcap())
	w.replay(p.path("capture"))
	p.await(p.stdout.String, "  login: root\n", 1)
	p.signal(syscall.SIGINT)
	p.wantStatus(statusDone)
	if strings.Contains(p.stdout.String(), "filtered") || !strings.Contains(p.stderr.String(), "filtered out: ") {
		t.Errorf("the datagram was not filtered out:\n%s%s", &p.stdout, &p.stderr)
	}
}
