package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/need"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// A wire is a veth pair between two new network namespaces, which have no
// other link: clientHost replays, and serverHost listens.
type wire struct {
	t                testing.TB
	sender, listener string
}

func newWire(t testing.TB) wire {
	need.Programs(t, "ip", "tcpreplay")
	if os.Geteuid() != 0 {
		need.Forbidden(t, "only root can make network namespaces")
	}
	name := fmt.Sprintf("dpimatch-%d-%x", os.Getpid(), time.Now().UnixNano())
	w := wire{t, name + "-sender", name + "-listener"}
	for _, namespace := range []string{w.sender, w.listener} {
		if out, err := exec.Command("ip", "netns", "add", namespace).CombinedOutput(); err != nil {
			need.Forbidden(t, fmt.Sprintf("a network namespace: %v: %s", err, out))
		}
		t.Cleanup(func() { w.ip("netns delete " + namespace) })
	}
	w.ip("-n " + w.sender + " link add wire type veth peer name wire netns " + w.listener)
	for namespace, host := range map[string]string{w.sender: clientHost, w.listener: serverHost} {
		w.ip("-n " + namespace + " link set wire addrgenmode none") // no chatter from IPv6
		w.ip("-n " + namespace + " address add " + host + "/30 dev wire")
		w.ip("-n " + namespace + " link set wire up")
	}
	return w
}

func (w wire) ip(args string, more ...string) string {
	out, err := exec.Command("ip", append(strings.Fields(args), more...)...).CombinedOutput()
	if err != nil {
		w.t.Fatalf("ip %s: %v: %s", args, err, out)
	}
	return string(out)
}

func (w wire) replay(path string, flags ...string) string {
	return w.ip("netns exec "+w.sender+" tcpreplay --intf1=wire --preload-pcap", append(flags, path)...)
}

func (w wire) listen(flags ...string) *process {
	p := newProcess(w.t, append([]string{"ip", "netns", "exec", w.listener, "dpimatch"}, flags...)...)
	must(w.t, p.Start())
	p.await(p.stderr.String, "listening on", 1)
	return p
}

// withoutTimes sorts fast alerts, less their timestamps.
func withoutTimes(alerts string) []string {
	return slices.Sorted(strings.Lines(regexp.MustCompile(`(?m)^\S+`).ReplaceAllString(alerts, "")))
}

func TestLiveGivesTheAlertsOfTheFile(t *testing.T) {
	c, half := logins(100)
	for i := range c.Frames { // the kernel takes VLAN tags off, and the sensor puts them back
		c.Frames[i].Data = slices.Insert(c.Frames[i].Data, 12, 0x81, 0, 0, 7)
	}
	fromFile := newProcess(t, "dpimatch", "-rules", "logins.rules", "-pcap", "whole")
	fromFile.write("whole", c.Pcap())
	fromFile.write("first", pcapOf(c.Frames[:half]))
	fromFile.write("second", pcapOf(c.Frames[half:]))
	must(t, fromFile.Run())
	want := withoutTimes(fromFile.stdout.String())

	for _, flags := range []string{"-interface wire -workers 2", "-interface wire -rings 3", "-interface any"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			w := newWire(t)
			p := w.listen(strings.Fields(flags + " -rules logins.rules")...)
			w.replay(fromFile.path("first"), "--pps=5000")
			p.signal(syscall.SIGHUP) // between the halves of every match
			p.await(p.stderr.String, "reloaded", 1)
			// And again and again while packets arrive.
			w.ip("netns exec "+w.sender+" sh -c", `tcpreplay --intf1=wire --pps=2000 "$0" & replay=$!
				for _ in 1 2 3 4 5 6; do sleep 0.05; kill -HUP $1; done; wait $replay`, fromFile.path("second"), strconv.Itoa(p.Process.Pid))
			p.signal(syscall.SIGTERM)
			p.wantStatus(statusDone)
			if got := withoutTimes(p.stdout.String()); len(want) != 300 || !slices.Equal(got, want) {
				t.Errorf("%d alerts, and %d from the file, or others\n%s", len(got), len(want), &p.stderr)
			}
			if packets, drops := trafficOf(p); packets != len(c.Frames) || drops != 0 {
				t.Errorf("%d packets were sent:\n%s", len(c.Frames), &p.stderr)
			}
		})
	}
}

func trafficOf(p *process) (packets, drops int) {
	found := regexp.MustCompile(`(?s)traffic: +(\d+) packets.*\nkernel drops: +(\d+)`).FindStringSubmatch(p.stderr.String())
	if found == nil {
		p.t.Fatalf("no summary in:\n%s", &p.stderr)
	}
	packets, _ = strconv.Atoi(found[1])
	drops, _ = strconv.Atoi(found[2])
	return packets, drops
}

func TestLiveCountsDrops(t *testing.T) {
	t.Parallel()
	w := newWire(t)
	p := w.listen("-interface", "wire", "-ring-size", "1M")
	c := browsing(200)
	p.write("traffic", c.Pcap())
	p.signal(syscall.SIGSTOP)
	p.await(func() string {
		status, _ := os.ReadFile(fmt.Sprint("/proc/", p.Process.Pid, "/status"))
		return string(status)
	}, "(stopped)", 1)
	w.replay(p.path("traffic"), "--pps=50000")
	p.signal(syscall.SIGCONT)
	p.signal(syscall.SIGTERM)
	p.wantStatus(statusDone)
	if packets, drops := trafficOf(p); drops == 0 || packets+drops != len(c.Frames) {
		t.Errorf("%d packets were sent:\n%s", len(c.Frames), &p.stderr)
	}
}

func TestLiveOutlastsALinkThatGoesDown(t *testing.T) {
	t.Parallel()
	w := newWire(t)
	p := w.listen("-interface", "wire", "-e", "USER ro")
	w.ip("-n " + w.listener + " link set wire down")
	w.ip("-n " + w.listener + " link set wire up")
	p.await(func() string { return w.ip("-n " + w.sender + " link show wire") }, "state UP", 1)
	c, half := logins(1)
	p.write("traffic", pcapOf(c.Frames[:half]))
	w.replay(p.path("traffic"))
	p.await(p.stdout.String, "USER ro", 1) // though its flow stays open and the link is idle
	w.ip("-n " + w.listener + " link delete wire")
	p.wantStatus(statusBadInput)
	p.await(p.stderr.String, "interface wire: it has been removed", 1)
}

func TestLiveSaysWhatItNeeds(t *testing.T) {
	t.Parallel()
	w := newWire(t)
	for want, command := range map[string]string{
		"needs CAP_NET_RAW":         "setpriv --bounding-set=-net_raw dpimatch -interface wire",
		"choose from any, lo, wire": "dpimatch -interface wlan0",
		"lo: it is down":            "dpimatch -interface lo",
	} {
		p := newProcess(t, strings.Fields("ip netns exec "+w.listener+" "+command)...)
		must(t, p.Start())
		p.wantStatus(statusBadInput)
		p.await(p.stderr.String, want, 1)
	}
}

// browsing is web traffic: on each connection, a request and a page of random words.
func browsing(connections int) *synth.Capture {
	random := rand.New(rand.NewPCG(1, 2))
	c, page := new(synth.Capture), make([]byte, 12000)
	for i := range connections {
		for j := range page {
			page[j] = "abcdefghijklmnopqrstuvwxyz    <>"[random.IntN(32)]
		}
		c.TCP(fmt.Sprint(clientHost, ":", 1024+i), serverHost+":80").Open().
			Client(fmt.Sprintf("GET /page/%d HTTP/1.1\r\nHost: example.com\r\nUser-Agent: Mozilla/5.0\r\nAccept: */*\r\n\r\n", i)).
			Server(fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: %d\r\n\r\n%s", len(page), page)).Close()
	}
	return c
}

// BenchmarkLiveRate replays half a gigabyte ever faster at the community rules,
// and reports the highest rate at which every packet was inspected. The ring is
// small, so that it cannot hide a sensor that is too slow.
func BenchmarkLiveRate(b *testing.B) {
	w, rules := newWire(b), corpus.Path(b, "rules", "snort3-community.rules")
	c, path := browsing(40000), filepath.Join(b.TempDir(), "traffic")
	must(b, os.WriteFile(path, c.Pcap(), 0o666))
	achieved := regexp.MustCompile(`([\d.]+) Mbps, ([\d.]+) pps`)
	var bestMbps, bestPackets float64
	for asked := 500.0; asked < 100_000; asked *= 1.25 {
		p := w.listen("-interface", "wire", "-rules", rules, "-workers", "1", "-ring-size", "16M")
		rate := achieved.FindStringSubmatch(w.replay(path, fmt.Sprint("--mbps=", int(asked))))
		p.signal(syscall.SIGTERM)
		p.wantStatus(statusDone)
		packets, drops := trafficOf(p)
		fmt.Printf("sent %s Mbit/s, %s packets/s: %d inspected, %d dropped\n", rate[1], rate[2], packets, drops)
		if packets != len(c.Frames) {
			break
		}
		mbps, _ := strconv.ParseFloat(rate[1], 64)
		perSecond, _ := strconv.ParseFloat(rate[2], 64)
		bestMbps, bestPackets = max(bestMbps, mbps), max(bestPackets, perSecond)
		if mbps < asked*0.8 {
			fmt.Println("tcpreplay cannot send faster")
			break
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(bestMbps, "Mbit/s")
	b.ReportMetric(bestPackets, "packets/s")
}
