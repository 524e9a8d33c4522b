package regex

var (
	anyByte    = ByteSet{}.Complement()
	notNewline = SetOf('\n').Complement()
	digits     = span('0', '9')
	letters    = span('a', 'z').Union(span('A', 'Z'))
	wordBytes  = Word()
	spaces     = SetOf(' ', '\t', '\n', '\v', '\f', '\r')
	horizontal = SetOf(' ', '\t', 0xa0)
	vertical   = SetOf('\n', '\v', '\f', '\r', 0x85)
)

var posixClasses = map[string]ByteSet{
	"alnum":  letters.Union(digits),
	"alpha":  letters,
	"ascii":  span(0, 0x7f),
	"blank":  SetOf(' ', '\t'),
	"cntrl":  span(0, 0x1f).Union(SetOf(0x7f)),
	"digit":  digits,
	"graph":  span('!', '~'),
	"lower":  span('a', 'z'),
	"print":  span(' ', '~'),
	"punct":  span('!', '~').Intersect(letters.Union(digits).Complement()),
	"space":  spaces,
	"upper":  span('A', 'Z'),
	"word":   wordBytes,
	"xdigit": digits.Union(span('a', 'f')).Union(span('A', 'F')),
}

// escapedSet returns the set that a letter such as d or D names after a backslash.
func escapedSet(letter byte) (set ByteSet, ok bool) {
	switch letter | 0x20 {
	case 'd':
		set = digits
	case 'h':
		set = horizontal
	case 's':
		set = spaces
	case 'v':
		set = vertical
	case 'w':
		set = wordBytes
	default:
		return set, false
	}
	if letter < 'a' {
		set = set.Complement()
	}
	return set, true
}

func span(low, high byte) ByteSet {
	var s ByteSet
	for c := int(low); c <= int(high); c++ {
		s.Add(byte(c))
	}
	return s
}

// withBothCases adds the other case of each letter. Both cases lie in the
// second word, 32 bits apart.
func withBothCases(s ByteSet) ByteSet {
	present := s[1] & letters[1]
	s[1] |= present<<32 | present>>32
	return s
}
