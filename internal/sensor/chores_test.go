//go:build unix

package sensor

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// A longRun is a sensor on a named pipe, which runs beside the test.
type longRun struct {
	t       *testing.T
	pipe    *os.File
	hangups chan os.Signal
	stop    func() (Outcome, error)
}

func start(t *testing.T, f *fixture) *longRun {
	must(t, unix.Mkfifo("pipe", 0o600))
	pipe, err := os.OpenFile("pipe", os.O_RDWR, 0) // which does not wait for a reader
	must(t, err)
	r := &longRun{t: t, pipe: pipe, hangups: make(chan os.Signal, 1)}
	f.Traffic.Captures, f.Hangups = []string{"pipe"}, r.hangups
	ctx, cancel := context.WithCancel(t.Context())
	var outcome Outcome
	var failure error
	done := make(chan struct{})
	go func() {
		defer close(done)
		outcome, failure = Run(ctx, f.Config)
	}()
	r.stop = func() (Outcome, error) {
		cancel()
		<-done
		return outcome, failure
	}
	t.Cleanup(func() {
		<-done
		pipe.Close()
	})
	_, err = pipe.Write(beacons().Pcap())
	must(t, err)
	return r
}

// send sends the frames of c, and waits for an alert in the file "alerts".
func (r *longRun) send(c *synth.Capture, alert string) {
	r.t.Helper()
	_, err := r.pipe.Write(c.Pcap()[len(beacons().Pcap()):])
	must(r.t, err)
	await(r.t, func() string { return read("alerts") }, alert)
}

func TestHangupRotatesTheLog(t *testing.T) {
	f := newFixture(t)
	r := start(t, f)
	r.send(beacons(11), "1@11")
	must(t, os.Rename("alerts", "alerts.1"))
	r.hangups <- syscall.SIGHUP
	await(t, f.messages, "reloaded")
	r.send(beacons(12), "1@12")
	if _, err := r.stop(); err != nil || alertsIn("alerts.1") != "1@11" || alertsIn("alerts") != "1@12" {
		t.Errorf("got %v, with %q in the old log and %q in the new", err, read("alerts.1"), read("alerts"))
	}
}

func TestOnlyCompleteRulesReplaceTheOld(t *testing.T) {
	f := newFixture(t)
	var loads atomic.Int32
	f.Rules.Load = func(ctx context.Context) (*inspect.Ruleset, bool, error) {
		n := int(loads.Add(1))
		if n == 2 {
			return nil, false, errors.New("broken")
		}
		rules, err := beaconRules(ctx, n)
		return rules, n != 3, err
	}
	r := start(t, f)
	r.send(beacons(11), "@11")
	for i, message := range []string{"keep running: broken", "keep running: some rules could not be read", "reloaded: 2 rules"} {
		r.hangups <- syscall.SIGHUP
		await(t, f.messages, message)
		r.send(beacons(12+i), []string{"@12", "@13", "@14"}[i])
	}
	outcome, err := r.stop()
	if got, want := alertsIn("alerts"), "1@11 1@12 1@13 4@14"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	if s := outcome.Stats; s.Reloads != 1 || s.FailedReloads != 2 || outcome.BadInput {
		t.Errorf("got %+v, want one reload, two failed, and no bad input", outcome)
	}
}

func TestStoppingAPipeIsItsNormalEnd(t *testing.T) {
	r := start(t, newFixture(t))
	var c synth.Capture
	connection := c.TCP("192.0.2.1:11", "192.0.2.2:3000").Open().Client("bea")
	connection.Next[synth.Client] += 10 // what follows a hole waits until the flow ends
	connection.Client("bea").Client("con")
	c.Add(beacons(12).Frames[0].Data)
	r.send(&c, "1@12")
	if _, err := r.stop(); err != nil || !strings.Contains(read("alerts"), "101@11") {
		t.Errorf("got %v and %q, want the alert of the open flow", err, read("alerts"))
	}
}

func TestMetricsFollowTheRun(t *testing.T) {
	f := newFixture(t)
	f.Metrics = "127.0.0.1:0"
	r := start(t, f)
	r.send(beacons(11, 12), "1@12")
	url := regexp.MustCompile(`http://127\.0\.0\.1:\d+/metrics`).FindString(f.messages())
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	scrape := func() string {
		response, err := client.Get(url)
		must(t, err)
		defer response.Body.Close()
		text, err := io.ReadAll(response.Body)
		must(t, err)
		return string(text)
	}
	for _, line := range []string{
		"dpimatch_packets_total 2\n", "dpimatch_alerts_total 2\n", "dpimatch_open_flows 2\n", "dpimatch_rules_loaded 2\n",
		"# TYPE dpimatch_flows_total counter\n", "# TYPE dpimatch_held_bytes gauge\n",
	} {
		await(t, scrape, line)
	}
}
