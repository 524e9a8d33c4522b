package inspect

import (
	"sort"
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// maxLonePause is the longest pause that is believed after the first packet or before the last,
	// where no packet on the other side can bear it out.
	maxLonePause = traffic.Time(12 * time.Hour)
	// maxStrays bounds the corrections that are kept for hits yet to be delivered.
	maxStrays = 1 << 15
)

// A timeline corrects stray timestamps for all that measures time. Alerts show the captured ones.
//
// A frame whose timestamp leaps waits for the next, which tells a stray from a pause:
//
//	10  11  500  12     500 is a stray, and counts as 11
//	10  11  500  501    a pause
//	500  10  11         the first was a stray, but has been used: the clock and the thresholds shift all later ones by 490
type timeline struct {
	previous traffic.Time // the last timestamp that was believed
	believed uint64       // how many were
	shift    traffic.Time
	strays   []stray

	held    traffic.Frame // the latest frame, if holding
	holding bool
}

// A stray is the number of a packet, and its captured time.
type stray struct {
	number uint64
	time   traffic.Time
}

// leaps reports whether t is too far from the last timestamp to be believed at once.
func (l *timeline) leaps(t traffic.Time) bool {
	return uint64(t-l.previous+tick) > uint64(2*tick) && l.believed > 0
}

// believe returns the time that t counts for.
func (l *timeline) believe(t traffic.Time) traffic.Time {
	l.previous = t
	l.believed++
	return t + l.shift
}

func (l *timeline) hold(frame *traffic.Frame) {
	buffer := l.held.Data[:0]
	buffer = append(buffer, frame.Data...)
	l.held, l.holding = *frame, true
	l.held.Data = buffer
}

// likelyNext stands in for the timestamp after the held one, where none comes.
func (l *timeline) likelyNext() traffic.Time {
	if l.held.Time-l.previous > maxLonePause {
		return l.previous
	}
	return l.held.Time
}

// judge ends the wait of the held frame, which has the given number, and returns the time that it counts for.
func (l *timeline) judge(number uint64, next traffic.Time) traffic.Time {
	l.holding = false
	t := l.held.Time
	ahead, goesOn := t > l.previous, next >= l.previous-setBack
	if goesOn && (ahead && next < t-tick || !ahead && next > t+tick) {
		if len(l.strays) == maxStrays {
			l.strays = append(l.strays[:0], l.strays[maxStrays/2:]...)
		}
		l.strays = append(l.strays, stray{number, t})
		return l.previous + l.shift
	}
	if l.believed == 1 && number == 2 && (!ahead || t-l.previous > maxLonePause && next-t < maxLonePause) {
		l.shift = l.previous - t
	}
	return l.believe(t)
}

// shifted returns the time that a packet counts for in thresholds.
func (l *timeline) shifted(number uint64, t traffic.Time) traffic.Time {
	if number == 1 {
		return t
	}
	return t + l.shift
}

// captured returns the timestamp of the packet that was inspected with the given number and time.
func (l *timeline) captured(number uint64, t traffic.Time) traffic.Time {
	i := sort.Search(len(l.strays), func(i int) bool { return l.strays[i].number >= number })
	if i < len(l.strays) && l.strays[i].number == number {
		return l.strays[i].time
	}
	return t
}
