package sensor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func TestRunAppendsAlertsAndSavesPackets(t *testing.T) {
	f := newFixture(t, "a.pcap", "b.pcap")
	write(t, "a.pcap", beacons(11, 12).Pcap())
	write(t, "b.pcap", beacons(13).Pcap())
	write(t, "alerts", []byte("earlier\n"))
	f.Output.Packets = "hits.pcap"
	outcome, err := Run(t.Context(), f.Config)
	must(t, err)
	if s := outcome.Stats; s.Packets != 3 || s.Alerts != 3 || s.Files != 2 || outcome.BadInput || outcome.Summary == "" {
		t.Errorf("got %+v", outcome)
	}
	f.Traffic.Captures, f.Output.Packets = []string{"hits.pcap"}, ""
	_, err = Run(t.Context(), f.Config)
	if got, want := alertsIn("alerts"), "earlier 1@11 1@12 1@13 1@11 1@12 1@13"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestFilesAreIndependentUnlessJoined(t *testing.T) {
	var c synth.Capture
	connection := c.TCP("192.0.2.1:11", "192.0.2.2:3000").Open().Client("bea")
	half := len(c.Frames)
	connection.Client("con").Close()
	for join, want := range map[bool]string{false: "", true: "101@11"} {
		f := newFixture(t, "late.pcap", "early.pcap")
		write(t, "early.pcap", (&synth.Capture{Frames: c.Frames[:half]}).Pcap())
		write(t, "late.pcap", (&synth.Capture{Frames: c.Frames[half:]}).Pcap())
		f.Traffic.Join = join
		if _, err := Run(t.Context(), f.Config); err != nil || alertsIn("alerts") != want {
			t.Errorf("join %v: got %q and %v, want %q", join, alertsIn("alerts"), err, want)
		}
	}
}

// A shard's file says that its job is done, so it appears unless running again could help.
func TestBadInput(t *testing.T) {
	for _, c := range []struct {
		name, bad        string
		isShard, written bool
		want             string
	}{
		{name: "missing", bad: "missing.pcap", written: true, want: "1@11"},
		{name: "cut", bad: "cut.pcap", written: true, want: "1@12 1@11"},
		{name: "some rules", written: true, want: "1@11"},
		{name: "missing in a shard", bad: "missing.pcap", isShard: true},
		{name: "cut in a shard", bad: "cut.pcap", isShard: true, written: true, want: "1@12 1@11"},
		{name: "some rules in a shard", isShard: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, "good.pcap")
			write(t, "good.pcap", beacons(11).Pcap())
			whole := beacons(12, 13).Pcap()
			write(t, "cut.pcap", whole[:len(whole)-1])
			if c.bad != "" {
				f.Traffic.Captures = []string{c.bad, "good.pcap"}
			}
			f.Rules.Load = func(ctx context.Context) (*inspect.Ruleset, bool, error) {
				rules, err := beaconRules(ctx, 1)
				return rules, c.bad != "", err
			}
			if c.isShard {
				f.Engine.Shard.Count = 1
			}
			outcome, err := Run(t.Context(), f.Config)
			if !outcome.BadInput || !strings.Contains(f.messages(), c.bad) || (err == nil) != c.written {
				t.Errorf("got %v, bad input %v, and the messages %q", err, outcome.BadInput, f.messages())
			}
			if _, err := os.Stat("alerts"); (err == nil) != c.written || alertsIn("alerts") != c.want {
				t.Errorf("got alerts %q and %v, want %q", alertsIn("alerts"), err, c.want)
			}
		})
	}
}

func TestShardsShareFilesOrElseFlows(t *testing.T) {
	for _, files := range []int{1, 8} {
		f := newFixture(t, "in")
		must(t, os.Mkdir("in", 0o777))
		for i := range files {
			write(t, fmt.Sprintf("in/%d.pcap", i), beacons(100+10*i, 101+10*i, 102+10*i, 103+10*i).Pcap())
		}
		var alerts []string
		var packets uint64
		for index := range 2 {
			f.Engine.Shard = inspect.Shard{Index: index, Count: 2}
			outcome, err := Run(t.Context(), f.Config)
			must(t, err)
			alerts, packets = append(alerts, strings.Fields(read("alerts"))...), packets+outcome.Stats.Packets
		}
		slices.Sort(alerts)
		if len(alerts) != 4*files || len(slices.Compact(alerts)) != 4*files {
			t.Errorf("%d files: got %q, want each of %d alerts once", files, alerts, 4*files)
		}
		if want := map[int]uint64{1: 2 * 4, 8: 8 * 4}[files]; packets != want {
			t.Errorf("%d files: the shards read %d packets, want %d", files, packets, want)
		}
	}
}

func TestOutputOverwritesNothing(t *testing.T) {
	for _, paths := range [][2]string{{"./a.pcap", ""}, {"alerts", "a.pcap"}, {"my.rules", ""}, {"same", "same"}} {
		f := newFixture(t, "a.pcap")
		capture := beacons(11).Pcap()
		write(t, "a.pcap", capture)
		write(t, "my.rules", nil)
		inputs.Record()
		inputs.Expect("my.rules")
		f.Output.Alerts, f.Output.Packets = paths[0], paths[1]
		_, err := Run(t.Context(), f.Config)
		if !errors.As(err, new(ConfigError)) || read("a.pcap") != string(capture) || read("my.rules") != "" {
			t.Errorf("%q: got %v, want a refusal and the inputs as they were", paths, err)
		}
	}
}

func TestRunThatCannotStartWritesNothing(t *testing.T) {
	f, broken := newFixture(t, "a.pcap"), errors.New("no rules")
	write(t, "a.pcap", beacons(11).Pcap())
	f.Rules.Load = func(context.Context) (*inspect.Ruleset, bool, error) { return nil, false, broken }
	outcome, err := Run(t.Context(), f.Config)
	if _, missing := os.Stat("alerts"); !errors.Is(err, broken) || outcome.Summary != "" || missing == nil {
		t.Errorf("got %v, the summary %q, and of the output %v", err, outcome.Summary, missing)
	}
}

func TestFolderWithoutCaptures(t *testing.T) {
	f := newFixture(t, ".")
	write(t, "notes.txt", []byte("this is no capture, nor named like one"))
	if outcome, err := Run(t.Context(), f.Config); err == nil || outcome.Stats.OtherFiles != 1 || outcome.Summary != "" {
		t.Errorf("got %+v and %v", outcome, err)
	}
}

func TestStoppingBeforeTheEndOfFilesIsAnError(t *testing.T) {
	f := newFixture(t, "a.pcap")
	write(t, "a.pcap", beacons(11).Pcap())
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	format := f.Output.Format
	f.Output.Format = func(line []byte, a *inspect.Alert) []byte {
		stop()
		return format(line, a)
	}
	f.Engine.Shard.Count = 1
	_, err := Run(ctx, f.Config)
	if entries, _ := os.ReadDir("."); err == nil || !strings.Contains(err.Error(), "interrupted") || len(entries) != 1 {
		t.Errorf("got %v and the files %v, want an interruption and no output", err, entries)
	}
}
