package simd

// Symbols is the size of the alphabet that Sift reads: what one vector
// permutation can look up.
const Symbols = 128

// A Translation turns each byte, with the one before it, into a symbol.
type Translation struct {
	Current  [256]byte
	Previous [128]byte // by the low seven bits
}

// Symbol returns the symbol for current after previous.
func (t *Translation) Symbol(previous, current byte) byte {
	return (t.Current[current] ^ t.Previous[previous%128]) % Symbols
}

func (t *Translation) translatePortable(src, dst []byte) {
	src = src[:len(dst)]
	for i := Padding; i < len(dst); i++ {
		dst[i] = t.Symbol(src[i-1], src[i])
	}
}

// Buckets is the number of buckets in a Bank.
const Buckets = 8

// A Bank describes eight buckets, each a sequence of Depth sets of symbols. A
// place passes a bucket if the Depth symbols up to it are each in their set. All
// eight buckets are tested at once, as in Hyperscan's Teddy:
//
//	Allowed[0][symbol[i]] & Allowed[1][symbol[i-1]] & ... & Allowed[7][symbol[i-7]]
type Bank struct {
	// Allowed[back][symbol] has a bit for each bucket that allows the symbol
	// that many places before the last.
	Allowed [Depth][Symbols]uint8
}

func (b *Bank) siftPortable(symbols, buckets []byte, marks []uint64) {
	for i := range len(marks) * Chunk {
		passed := byte(0xff)
		for back := range Depth {
			passed &= b.Allowed[back][symbols[Padding+i-back]%Symbols]
		}
		buckets[i] = passed
		if passed != 0 {
			marks[i/Chunk] |= 1 << (i % Chunk)
		}
	}
}
