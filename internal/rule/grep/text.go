package grep

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// reach is how far back from a cut a match of several lines may start, and still be found.
	reach = 4 << 10
	// maxLine is the longest line that is held back until it is whole.
	maxLine = 64 << 10
	// seam is how far a match may reach into each of two turns of one side.
	seam = 256
	// These bound the texts that a searcher keeps for reuse, and the size of each.
	maxSpareTexts, maxSpareSize = 32, 2 * maxLine
)

// A text is a turn or a body that comes in parts. It holds the end of what has come:
//
//	...one line\n another line\n the start of a thi
//	            ^ held, as a match may start here and end in a later part
//	                             ^ waits for its line feed
type text struct {
	held    []byte
	marks   []traffic.Mark // in held
	done    int            // no hit is left that starts before this offset of held
	waiting bool           // held has a hit that is not reported yet

	direction traffic.Direction
	inBody    bool
	ledger    *ledger // nil unless the same bytes are also searched as a body, or as the stream
}

func (t *text) size() int { return cap(t.held) + cap(t.marks)*int(unsafe.Sizeof(traffic.Mark{})) }

// write searches the next part, whose marks count from its first byte.
func (s *Searcher) write(t *text, data []byte, marks []traffic.Mark, isLast bool) {
	if n := len(s.spare) - 1; t.marks == nil && n >= 0 {
		t.held, t.marks = s.spare[n].held, s.spare[n].marks
		s.spare = slices.Delete(s.spare, n, n+1)
	}
	for _, mark := range marks {
		t.marks = append(t.marks, traffic.Mark{At: len(t.held) + mark.At, Origin: mark.Origin})
	}
	if len(t.held) > 0 {
		s.joined = append(append(s.joined[:0], t.held...), data...)
		data = s.joined
	}
	if isLast {
		s.decide(t, data, len(data))
		t.keepSeam(data)
		return
	}
	whole := lineStart(data, len(data))
	if len(data)-whole > maxLine {
		whole = len(data) - reach
	}
	s.decide(t, data, whole)

	if whole > 0 && data[whole-1] == '\n' && !s.pattern.alphabet.Has('\n') {
		t.keep(data, whole-1) // no match goes on from an earlier line
		return
	}
	from := min(max(whole-reach, t.done-1, 0), whole)
	floor := max(from-reach, 0)
	t.keep(data, floor+lineStart(data[floor:], from-floor))
}

// keep makes held the bytes of data from an offset on.
func (t *text) keep(data []byte, from int) {
	if from > 0 {
		t.done = max(t.done-from, 1) // or ^ would match at the cut
		t.marks = slices.Delete(t.marks, 0, t.markAt(from))
		for i := range t.marks {
			t.marks[i].At -= from
		}
	}
	t.held = append(t.held[:0], data[from:]...)
}

func (t *text) keepSeam(data []byte) { t.keep(data, max(len(data)-seam, 0)) }

func (t *text) markAt(at int) int {
	return max(sort.Search(len(t.marks), func(i int) bool { return t.marks[i].At > at })-1, 0)
}

// settle reports the hit that waits for the rest of its line.
func (s *Searcher) settle(t *text) {
	if t.waiting {
		s.decide(t, t.held, len(t.held))
	}
}

// finish settles t and empties it.
func (s *Searcher) finish(t *text) {
	s.settle(t)
	if t.marks != nil && len(s.spare) < maxSpareTexts && t.size() <= maxSpareSize {
		s.spare = append(s.spare, text{held: t.held[:0], marks: t.marks[:0]})
	}
	*t = text{}
}

// decide reports the new hits in data[:whole].
func (s *Searcher) decide(t *text, data []byte, whole int) {
	if s.pattern.Invert {
		s.selectOthers(t, data, whole)
		return
	}
	found := s.find(data, t.done)
	ready := len(found)
	for ready > 0 && whole < len(data) && found[ready-1].last() >= whole {
		ready--
	}
	t.waiting = ready < len(found)
	if ready > 0 {
		t.done = found[ready-1].last() + 1
		s.selectLines(t, data, t.ledger.sift(t.inBody, data, found[:ready]))
	}
}

// selectLines reports the lines of some matches. Matches that share a line make one hit.
func (s *Searcher) selectLines(t *text, data []byte, matches []Span) {
	for len(matches) > 0 {
		lines, n := Span{lineStart(data, matches[0].Start), lineEnd(data, matches[0].last())}, 1
		for ; n < len(matches) && (matches[n].Start < lines.End || lines.End == len(data)); n++ {
			if matches[n].last() >= lines.End {
				lines.End = lineEnd(data, matches[n].last())
			}
		}
		s.emit(t, data, lines, matches[0].last(), matches[:n])
		matches = matches[n:]
	}
}

// selectOthers reports each new line in data[:whole] that no match touches.
func (s *Searcher) selectOthers(t *text, data []byte, whole int) {
	found := s.find(data, 0)
	for t.done < whole {
		line := Span{t.done, lineEnd(data[:whole], t.done)}
		for len(found) > 0 && found[0].last() < line.Start {
			found = found[1:]
		}
		isOpen := data[line.End-1] != '\n' // so that an empty match at its end belongs to it
		if len(found) == 0 || found[0].Start > line.End || found[0].Start == line.End && !isOpen {
			s.emit(t, data, line, line.End-1, nil)
		}
		t.done = line.End
	}
	t.waiting = t.done < len(data)
}

func (s *Searcher) emit(t *text, data []byte, lines Span, at int, matches []Span) {
	for i := range matches {
		matches[i].Start -= lines.Start
		matches[i].End -= lines.Start
	}
	s.hit = Hit{t.marks[t.markAt(at)].Origin, t.direction, t.inBody, data[lines.Start:lines.End], matches}
	s.report(&s.hit)
}
