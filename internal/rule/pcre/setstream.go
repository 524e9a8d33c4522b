package pcre

import (
	"cmp"

	"github.com/dpimatch/dpimatch/matcher"
)

// A SetStream searches for the patterns of a Set in a subject that comes in pieces.
type SetStream struct {
	set     *Set
	stream  *matcher.Stream
	written int
	limited bool            // the stream has met a limit, and that was counted
	matches []matcher.Match // of the current piece
	found   []int
}

// NewStream starts a subject, or goes on in one whose earlier bytes are missing.
func (set *Set) NewStream(midway bool) *SetStream {
	ss := &SetStream{set: set}
	ss.stream = set.db.NewStream(func(m matcher.Match) bool {
		ss.matches = append(ss.matches, m)
		return true
	})
	if midway {
		ss.written, _ = ss.stream.Write([]byte{0}) // so that ^ does not match
	}
	return ss
}

// Scan takes the next piece, whose first bytes up to seen were in the one before. It returns
// the indexes of the patterns whose first match ends in it, and tells the Searcher of them.
func (ss *SetStream) Scan(s *Searcher, piece []byte, seen int, last bool) []int {
	ss.matches, ss.found = ss.matches[:0], ss.found[:0]
	start := ss.written - seen
	n, err := ss.stream.Write(piece[seen:])
	if ss.written += n; last {
		err = ss.stream.Close()
	}
	if err = cmp.Or(err, ss.stream.Err()); !ss.limited {
		ss.limited = s.verdict(false, err) == Undecided
	}
	for _, m := range ss.matches {
		p := ss.set.patterns[m.ID]
		own := s.progressOf(p)
		s.remember(own, idOf(piece), max(m.End-start, p.length, 0))
		own.found.streamed = true
		ss.found = append(ss.found, int(m.ID))
	}
	return ss.found
}

// Streamed reports whether a SetStream has found the pattern in the whole of which this is a piece.
func (s *Searcher) Streamed(p *Pattern, piece []byte) bool {
	f := &s.progressOf(p).found
	return f.streamed && f.subject == idOf(piece)
}
