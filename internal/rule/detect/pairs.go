package detect

import "github.com/dpimatch/dpimatch/internal/rule/keyword"

// A pairSet holds the pairs of neighbouring bytes in some literals. It ignores the bit that tells
// the cases apart and the highest, so that it takes 512 bytes.
type pairSet [64]uint64

func pairBits(b byte) uint8 { return b&0x1f | b>>1&0x20 }

func (s *pairSet) add(text string) {
	for i := 1; i < len(text); i++ {
		s[pairBits(text[i-1])] |= 1 << pairBits(text[i])
	}
}

// earliestStart returns an offset before which none of the literals can start and reach data[at].
func (s *pairSet) earliestStart(data []byte, at int) int {
	if at == len(data) {
		return at
	}
	floor := max(0, at-keyword.MaxLiteral+1)
	for at > floor && s[pairBits(data[at-1])]>>pairBits(data[at])&1 != 0 {
		at--
	}
	return at
}
