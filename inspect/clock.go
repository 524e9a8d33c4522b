package inspect

import (
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// tick is how often timeouts are checked, in capture time.
	tick = traffic.Time(250 * time.Millisecond)
	// The time has been set back if setBackPackets in a row are more than setBack behind the clock.
	setBack        = traffic.Time(time.Second)
	setBackPackets = 64
	// maxLeap is longer than every timeout. Cutting leaps to it keeps wild timestamps from overflowing the clock.
	maxLeap = traffic.Time(2 * time.Hour)
)

// A clock measures the time that has passed in a capture. It never goes back, and a step of the
// system's clock does not stop it. Single wrong timestamps do not reach it: see timeline.
type clock struct {
	timeline timeline

	now      traffic.Time // since the first packet
	latest   traffic.Time // the timestamp that now stands for
	nextTick traffic.Time
	behind   int
	running  bool
}

// observe takes a timestamp, and reports whether the clock has ticked.
func (c *clock) observe(t traffic.Time) bool {
	switch leap := t - c.latest; {
	case !c.running:
		c.latest, c.running = t, true
	case leap >= 0:
		c.now, c.latest, c.behind = c.now+min(leap, maxLeap), t, 0
	case leap >= -setBack:
		c.behind = 0
	default:
		if c.behind++; c.behind == setBackPackets {
			c.latest, c.behind = t, 0
		}
	}
	if c.now < c.nextTick {
		return false
	}
	c.nextTick = c.now + tick
	return true
}
