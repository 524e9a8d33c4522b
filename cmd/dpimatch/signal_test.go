//go:build unix

package main

import (
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/need"
)

// onPipe starts a sensor that reads a pipe, and sends it the first half of two logins.
func onPipe(t *testing.T, flags ...string) (p *process, sendRest func(), scrape func() string) {
	t.Parallel()
	p = newProcess(t, append([]string{"dpimatch", "-rules", "logins.rules", "-pcap", "-", "-metrics", "127.0.0.1:0"}, flags...)...)
	pipe, err := p.StdinPipe()
	must(t, err)
	must(t, p.Start())
	p.await(p.stderr.String, "/metrics\n", 1)
	url := regexp.MustCompile(`http://127\.0\.0\.1:\d+/metrics`).FindString(p.stderr.String())
	scrape = func() string {
		response, err := new(http.Transport).RoundTrip(request(t, url)) // with no proxy
		must(t, err)
		defer response.Body.Close()
		page, err := io.ReadAll(response.Body)
		must(t, err)
		return string(page)
	}

	c, half := logins(2)
	whole, cut := c.Pcap(), len(pcapOf(c.Frames[:half]))
	send := func(data []byte) {
		_, err := pipe.Write(data)
		must(t, err)
	}
	send(whole[:cut])
	p.await(scrape, "dpimatch_open_flows 2\n", 1)
	return p, func() { send(whole[cut:]) }, scrape
}

func request(t *testing.T, url string) *http.Request {
	r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	must(t, err)
	r.Close = true
	return r
}

func TestReloadKeepsFlows(t *testing.T) {
	p, sendRest, scrape := onPipe(t)
	p.write("logins.rules", []byte(strings.ReplaceAll(loginRules, "sid:", "sid:7")))
	p.signal(syscall.SIGHUP)
	p.await(p.stderr.String, "reloaded: 3 rules", 1)
	p.write("logins.rules", []byte("nonsense"))
	p.signal(syscall.SIGHUP)
	p.await(p.stderr.String, "the old rules keep running", 1)

	sendRest()
	for _, id := range []string{"[1:71:1]", "[1:72:0]", "[1:73:0]"} {
		p.await(p.stdout.String, id, 2)
	}
	for _, line := range []string{"alerts_total 6", "packets_total 20", "reloads_total 1", "failed_reloads_total 1", `uninspected_total{cause="not IP"} 0`} {
		p.await(scrape, "\ndpimatch_"+line+"\n", 1)
	}
	p.signal(syscall.SIGINT)
	p.wantStatus(statusDone)
	p.await(p.stderr.String, "1 done, 1 failed", 1)
}

func TestLogRotation(t *testing.T) {
	p, sendRest, _ := onPipe(t, "-o", "log")
	sendRest()
	p.await(p.file("log"), "\n", 6)
	must(t, os.Rename(p.path("log"), p.path("log.1")))
	p.signal(syscall.SIGHUP)
	p.await(p.stderr.String, "reloaded", 1)
	sendRest()
	p.await(p.file("log"), "beacon", 2)
	p.signal(syscall.SIGTERM)
	p.wantStatus(statusDone)
	if old := p.file("log.1")(); strings.Count(old, "\n") != 6 {
		t.Errorf("the rotated file holds:\n%s", old)
	}
}

func TestInterruptedShardLeavesNoFile(t *testing.T) {
	for signal, status := range map[syscall.Signal]exitStatus{syscall.SIGTERM: statusBadInput, syscall.SIGKILL: -1} {
		t.Run(signal.String(), func(t *testing.T) {
			p, sendRest, scrape := onPipe(t, "-shard", "0/1", "-o", "shard")
			sendRest()
			p.await(scrape, "dpimatch_alerts_total 6\n", 1)
			p.signal(signal)
			p.wantStatus(status)
			if _, err := os.Stat(p.path("shard")); err == nil {
				t.Error("the file is there")
			}
		})
	}
}

func TestFullDiskEndsAnIdleSensor(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		need.Missing(t, err)
	}
	p, sendRest, _ := onPipe(t, "-o", "/dev/full")
	sendRest()
	p.await(p.stderr.String, "/dev/full: no space left on device", 1)
	p.wantStatus(statusBadInput)
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	p := newProcess(t, "dpimatch", "-rules", "logins.rules", "-pcap", "a.pcap")
	c, _ := logins(1000)
	p.write("a.pcap", c.Pcap())
	reader, writer, err := os.Pipe()
	must(t, err)
	defer writer.Close()
	reader.Close()
	p.Stdout = writer
	must(t, p.Start())
	p.wantStatus(statusDone)
	if text := p.stderr.String(); text != "" {
		t.Errorf("it said: %s", text)
	}
}

func TestClosedPipeIsAFaultIfFlowsAreLost(t *testing.T) {
	p := newProcess(t, "dpimatch", "-rules", "logins.rules", "-pcap", "a.pcap", "-write-flows", "flows.pcap")
	c, _ := logins(1000)
	p.write("a.pcap", c.Pcap())
	reader, writer, err := os.Pipe()
	must(t, err)
	defer writer.Close()
	reader.Close()
	p.Stdout = writer
	must(t, p.Start())
	p.wantStatus(statusBadInput)
	if text := p.stderr.String(); !strings.Contains(text, "not all saved in flows.pcap") {
		t.Errorf("it said: %s", text)
	}
}
