package keyword

import "bytes"

// A needle is a string to search for.
type needle struct {
	text     []byte // in lower case, once prepared, if caseless
	caseless bool
	pivot    int // the index of its rarest byte

	width        int // bytes to a character, until prepared; 0 means 1
	littleEndian bool
}

func (n *needle) prepare() {
	if n.width > 1 {
		wide := make([]byte, n.width*len(n.text))
		place := n.width - 1
		if n.littleEndian {
			place = 0
		}
		for i, c := range n.text {
			wide[i*n.width+place] = c
		}
		n.text, n.width = wide, 1
	}
	hasLetter := false
	for i, c := range n.text {
		if n.caseless {
			n.text[i] = toLower(c)
			hasLetter = hasLetter || isLower(n.text[i])
		}
		if rarity[n.text[i]] > rarity[n.text[n.pivot]] {
			n.pivot = i
		}
	}
	n.caseless = hasLetter
}

// index returns where the text first occurs within data[start:end], or -1.
func (n *needle) index(data []byte, start, end int) int {
	if end-start < len(n.text) {
		return -1
	}
	var i int
	if n.caseless {
		i = n.indexCaseless(data[start:end])
	} else {
		i = bytes.Index(data[start:end], n.text)
	}
	if i < 0 {
		return -1
	}
	return start + i
}

// indexCaseless looks for the pivot in both its cases, a stretch at a time so
// that a case that never occurs does not cost the whole buffer on each call.
func (n *needle) indexCaseless(data []byte) int {
	const stretch = 512
	lower := n.text[n.pivot]
	upper := toUpper(lower)
	pivots := data[n.pivot : n.pivot+len(data)-len(n.text)+1]
	for i := 0; i < len(pivots); i++ {
		if c := pivots[i]; c != lower && c != upper {
			ahead := pivots[i:min(i+stretch, len(pivots))]
			skip := indexEither(ahead, lower, upper)
			if i += skip; skip == len(ahead) {
				i--
				continue
			}
		}
		if hasLowerPrefix(data[i:], n.text) {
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
		if toLower(data[i]) != c {
			return false
		}
	}
	return true
}

func isLower(c byte) bool { return 'a' <= c && c <= 'z' }

func toLower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func toUpper(c byte) byte {
	if isLower(c) {
		return c - ('a' - 'A')
	}
	return c
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }
