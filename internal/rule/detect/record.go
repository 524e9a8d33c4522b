package detect

import (
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A record is a part of a turn that the sender meant by itself, such as one line of a log.
// Snort and Suricata inspect each as it comes, so a word in one must not spoil a match in
// another. Nothing on the wire marks them. One is taken to end with a segment that shows two
// of these three signs, which a cut in a bulk transfer seldom does:
//
//   - it is short;
//   - it ends a line;
//   - a pause follows it.
//
// Without the pause it must also begin a line, in a protocol that is made of single lines.
const (
	shortSegment = 536 // the least that TCP sends when it has more to send
	pause        = traffic.Time(500 * time.Millisecond)
)

func (s *streamState) followsPause(mark int) bool {
	return mark > 0 && s.Marks[mark].Time-s.Marks[mark-1].Time >= pause
}

// mayEndWrite reports whether a segment shows any sign that it is not a cut in a longer write.
func (s *streamState) mayEndWrite(mark int) bool {
	from, to := s.Segment(mark)
	return to-from < shortSegment || s.Data[to-1] == '\n'
}

// endsRecord reports whether a record is known to end with the segment that has a mark.
func (d *Detector) endsRecord(mark int) bool {
	s := &d.stream
	from, to := s.Segment(mark)
	isShort, endsLine := to-from < shortSegment, s.Data[to-1] == '\n'
	switch {
	case to == len(s.Data) && s.Reason == traffic.Ended:
		return true
	case to == len(s.Data) && s.Reason == traffic.Paused, to < len(s.Data) && s.followsPause(mark+1):
		return isShort || endsLine
	}
	return to < len(s.Data) && isShort && endsLine && s.unframed && (from == s.Start || from > 0 && s.Data[from-1] == '\n')
}

// findRecords lists the records that have become complete, unless one is the whole turn.
func (d *Detector) findRecords() {
	s := &d.stream
	s.records = s.records[:0]
	if !s.group.negates {
		return
	}
	for mark := s.SegmentAt(max(s.record, s.Seen-1)); mark < len(s.Marks); mark++ {
		if _, to := s.Segment(mark); to > s.record && d.endsRecord(mark) {
			if s.record > s.Start || to < len(s.Data) {
				s.records = append(s.records, stretch{from: s.record, to: to, isStart: s.record > s.Start || !s.Continued})
			}
			s.record = to
		}
	}
}

// isSettled reports whether the chunk ends where a rule may take the payload to end.
func (d *Detector) isSettled() bool {
	return d.stream.IsFinal() || d.endsRecord(len(d.stream.Marks)-1)
}

// recordsAround returns the records that Data[from:to] lies in.
func (d *Detector) recordsAround(from, to int) stretch {
	s := &d.stream
	first, last := s.SegmentAt(from), s.SegmentAt(max(from, to-1))
	for first > 0 && s.Marks[first].At > s.Start && !d.endsRecord(first-1) {
		first--
	}
	for last+1 < len(s.Marks) && (s.Marks[last].At < s.Start || !d.endsRecord(last)) {
		last++
	}
	from, _ = s.Segment(first)
	_, to = s.Segment(last)
	return stretch{from: from, to: to, isStart: from > s.Start || !s.Continued}
}
