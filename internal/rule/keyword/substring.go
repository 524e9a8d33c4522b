package keyword

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/regex"
)

// A substring is a string to search for.
type substring struct {
	text     []byte // in lower case, once prepared, if caseless
	caseless bool
	pivot    int // the index of its rarest byte

	width        int // bytes to a character, until prepared; 0 means 1
	littleEndian bool
}

func (s *substring) prepare() {
	if s.width > 1 {
		wide := make([]byte, s.width*len(s.text))
		place := s.width - 1
		if s.littleEndian {
			place = 0
		}
		for i, c := range s.text {
			wide[i*s.width+place] = c
		}
		s.text, s.width = wide, 1
	}
	hasLetter := false
	for i, c := range s.text {
		if s.caseless {
			s.text[i] = ascii.Lower(c)
			hasLetter = hasLetter || ascii.IsLower(s.text[i])
		}
		if rarity.Rarer(s.text[i], s.text[s.pivot]) {
			s.pivot = i
		}
	}
	s.caseless = hasLetter
}

// tree returns the text as a pattern.
func (s *substring) tree() *regex.Node {
	tree := &regex.Node{Op: regex.OpBytes}
	for _, c := range s.text {
		set := regex.SetOf(c)
		if s.caseless {
			set.Add(ascii.Upper(c))
		}
		tree.Sets = append(tree.Sets, set)
	}
	return tree
}

// addBytesTo adds the bytes that the text can match to a set.
func (s *substring) addBytesTo(set *regex.ByteSet) {
	for _, c := range s.text {
		if set.Add(c); s.caseless {
			set.Add(ascii.Upper(c))
		}
	}
}

// begunAtEnd returns the length of the longest start of the text, short of all of it, that ends data.
func (s *substring) begunAtEnd(data []byte) int {
	for n := min(len(s.text)-1, len(data)); n > 0; n-- {
		end := data[len(data)-n:]
		if s.caseless && hasLowerPrefix(end, s.text[:n]) || !s.caseless && end[0] == s.text[0] && bytes.Equal(end, s.text[:n]) {
			return n
		}
	}
	return 0
}

// index returns where the text first occurs within data[start:end], or -1.
func (s *substring) index(data []byte, start, end int) int {
	if end-start < len(s.text) {
		return -1
	}
	var i int
	if s.caseless {
		i = s.indexCaseless(data[start:end])
	} else {
		i = bytes.Index(data[start:end], s.text)
	}
	if i < 0 {
		return -1
	}
	return start + i
}

// indexCaseless looks for the pivot in both its cases, a stretch at a time so
// that a case that never occurs does not cost the whole buffer on each call.
func (s *substring) indexCaseless(data []byte) int {
	const stretch = 512
	lower := s.text[s.pivot]
	upper := ascii.Upper(lower)
	pivots := data[s.pivot : s.pivot+len(data)-len(s.text)+1]
	for i := 0; i < len(pivots); i++ {
		if c := pivots[i]; c != lower && c != upper {
			ahead := pivots[i:min(i+stretch, len(pivots))]
			skip := indexEither(ahead, lower, upper)
			if i += skip; skip == len(ahead) {
				i--
				continue
			}
		}
		if hasLowerPrefix(data[i:], s.text) {
			return i
		}
	}
	return -1
}

// indexEither returns the index of the first a or b, or else len(data).
func indexEither(data []byte, a, b byte) int {
	if i := bytes.IndexByte(data, a); i >= 0 {
		data = data[:i]
	}
	if a != b {
		if i := bytes.IndexByte(data, b); i >= 0 {
			return i
		}
	}
	return len(data)
}

func hasLowerPrefix(data, lower []byte) bool {
	for i, c := range lower {
		if ascii.Lower(data[i]) != c {
			return false
		}
	}
	return true
}
