package backtrack

import (
	"bytes"

	"github.com/dpimatch/dpimatch/regex"
)

// An anchor says where every match of a pattern starts.
type anchor uint8

const (
	anywhere anchor = iota
	atLineStart
	atTextStart
)

// starts is what is known of the offsets at which a match can start.
type starts struct {
	anchor anchor
	prefix []byte      // of every match
	first  *[256]uint8 // 1 for each byte with which a match can begin, if there is nothing better to seek
}

func (p *Program) findStarts() starts {
	anchors := make([]anchor, len(p.insts))
	for i, in := range p.insts {
		switch {
		case in.op == opAssert && in.assertion == regex.OpTextStart:
			anchors[i] = atTextStart
		case in.op == opAssert && in.assertion == regex.OpLineStart:
			anchors[i] = atLineStart
		case in.op == opAssert, in.op == opSave, in.op == opClose, in.op == opLook, in.op == opGroupSet, in.op == opInCall:
			anchors[i] = anchors[in.next]
		case in.op == opAtomic:
			anchors[i] = anchors[in.alt]
		case in.op == opSplit:
			anchors[i] = min(anchors[in.next], anchors[in.alt])
		}
	}
	s := starts{anchor: anchors[p.entry]}
	if entry := &p.insts[p.entry]; entry.op == opBytes {
		for _, set := range entry.sets {
			if set.Len() != 1 {
				break
			}
			for b := range set.All() {
				s.prefix = append(s.prefix, b)
			}
		}
	}
	if entry := &p.insts[p.entry]; s.anchor == anywhere && len(s.prefix) == 0 && (entry.op != opBytes || len(entry.sets) < 2) {
		s.first = new([256]uint8)
		for b := range entry.first.All() {
			s.first[b] = 1
		}
	}
	return s
}

// nextStart returns the first offset from pos at which a match may start. If
// there is none up to maxEnd, it returns a greater one.
func (m *Machine) nextStart(pos int) int {
	starts, entry, none := &m.prog.starts, &m.insts[m.prog.entry], m.maxEnd+1
	if pos > m.maxEnd || pos > 0 && starts.anchor == atTextStart {
		return none
	}
	text, skipped := m.subject[:m.maxEnd], 0
	switch {
	case starts.anchor == atLineStart && pos > 0:
		skipped = bytes.IndexByte(text[pos-1:], '\n')
	case starts.anchor != anywhere:
	case len(starts.prefix) > 0:
		skipped = bytes.Index(text[pos:], starts.prefix)
	case starts.first != nil:
		skipped = skipToFirst(text[pos:], starts.first)
	default:
		skipped = indexPair(text[pos:], &entry.sets[0], &entry.sets[1])
	}
	if skipped < 0 {
		return none
	}
	return pos + skipped
}

// skipToFirst returns the index of the first byte that is marked, or len(text).
func skipToFirst(text []byte, marked *[256]uint8) int {
	rest := text
	for len(rest) >= 4 && marked[rest[0]]|marked[rest[1]]|marked[rest[2]]|marked[rest[3]] == 0 {
		rest = rest[4:]
	}
	for len(rest) > 0 && marked[rest[0]] == 0 {
		rest = rest[1:]
	}
	return len(text) - len(rest)
}

func indexPair(text []byte, first, second *regex.ByteSet) int {
	for i := 1; i < len(text); i++ {
		if first.Has(text[i-1]) && second.Has(text[i]) {
			return i - 1
		}
	}
	return -1
}

// afterStart returns the first offset worth trying once start has been. If the
// pattern begins with a run such as .*, a start within that run leads nowhere new.
func (m *Machine) afterStart(start int) int {
	if entry := &m.insts[m.prog.entry]; entry.op == opRun && entry.max == regex.Unbounded {
		return entry.scan(m.subject, start, m.maxEnd) + 1
	}
	return start + 1
}
