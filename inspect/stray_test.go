package inspect_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const onceAMinute = `alert udp any any -> any any (content:"ping"; threshold:type limit, track by_src, count 1, seconds 60; sid:2;)`

func TestOneStrayTimestampChangesNothing(t *testing.T) {
	rules := compile(t, attackRule, onceAMinute, `alert tcp any any -> any any (content:"att"; content:!"ack"; sid:3;)`)
	var c synth.Capture
	udp := c.UDP(host(1), server).Client("ping")
	conn := c.TCP(client, server).Open().Client("att")
	udp.Client("ping")
	fragments := synth.Fragment(udpFrame(host(2), server, "......attack.."), 16, 7)
	c.Add(fragments[0])
	conn.Client("a").Client("ck")
	c.Add(fragments[1])
	udp.Client("ping")
	want := run(t, rules, inspect.Options{}, &c)
	want.expect("2@1 1@10 1@9")

	const day = 24 * time.Hour
	for i := range c.Frames {
		for _, by := range []time.Duration{time.Second, 2 * time.Minute, 2 * time.Hour, day, 9000 * day, -time.Second, -2 * time.Minute, -day, -9000 * day} {
			if (i == 0 && by < 0 || i == len(c.Frames)-1 && by > 0) && by.Abs() < day {
				continue // nothing tells that from a pause
			}
			t.Run(fmt.Sprint("packet ", i+1, " by ", by), func(t *testing.T) {
				strayed := synth.Capture{Frames: slices.Clone(c.Frames)}
				strayed.Frames[i].Time = c.Frames[i].Time.Add(by)
				for _, workers := range []int{1, 3} {
					r := run(t, rules, inspect.Options{Workers: workers}, &strayed)
					if r.expect(want.brief()); r.Stats().Flows != want.Stats().Flows {
						t.Errorf("%d flows", r.Stats().Flows)
					}
					for _, a := range r.alerts {
						if !a.Time.Equal(strayed.Frames[a.Packet-1].Time) {
							t.Errorf("the alert on packet %d has the time %v", a.Packet, a.Time)
						}
					}
				}
			})
		}
	}
}

func TestARealPauseTimesOut(t *testing.T) {
	rules := compile(t, attackRule, onceAMinute)
	for _, pause := range []time.Duration{61 * time.Minute, 1000 * time.Hour} {
		var c synth.Capture
		udp := c.UDP(host(1), server).Client("ping")
		conn := c.TCP(client, server).Open().Client("att")
		c.Wait(pause)
		conn.Client("ack att").Client("ack")
		udp.Client("ping")
		r := run(t, rules, inspect.Options{}, &c)
		if r.expect("2@1 2@8 1@7"); r.Stats().Flows != 4 {
			t.Errorf("%d flows after %v", r.Stats().Flows, pause)
		}
	}
}
