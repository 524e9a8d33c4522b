package simd

// A ShuftiMask is a set of bytes laid out so that a vector shuffle, which looks
// up 16 entries by a byte's low four bits, can test 32 bytes at once. The bits of
// a byte say where it is kept:
//
//	  7   6 5 4   3 2 1 0
//	half   bit     entry     0x3d ('=') is bit 3 of entry 13 in the first half
type ShuftiMask [32]byte

// Add puts b in the set.
func (m *ShuftiMask) Add(b byte) { m[b>>7<<4|b&15] |= 1 << (b >> 4 & 7) }

// Has reports whether b is in the set.
func (m *ShuftiMask) Has(b byte) bool { return m[b>>7<<4|b&15]>>(b>>4&7)&1 != 0 }

func (m *ShuftiMask) lastPortable(data []byte) int {
	i := len(data) - 1
	for i >= 0 && !m.Has(data[i]) {
		i--
	}
	return i
}

// ExitLength is the length of the sequences in Exits.
const ExitLength = 3

// Exits describes the three-byte strings that take a DFA out of a state which
// loops on itself. They are shared out among eight buckets. Each of the three
// places has two tables of 16 entries, with a bit for each bucket:
//
//	e[place][low four bits] & e[place][16 + high four bits] = the buckets that allow the byte
//
// So a bucket with 0x41 and 0x62 at one place also allows 0x42 and 0x61. That
// costs a needless stop, never a missed one.
type Exits [ExitLength][32]byte

// Add lets the bucket have b at the place.
func (e *Exits) Add(bucket, place int, b byte) {
	e[place][b&15] |= 1 << bucket
	e[place][16+b>>4] |= 1 << bucket
}

// At reports whether some bucket's sequence is at the start of data.
func (e *Exits) At(data []byte) bool {
	buckets := byte(0xff)
	for place, b := range data[:ExitLength] {
		buckets &= e[place][b&15] & e[place][16+b>>4]
	}
	return buckets != 0
}

func (e *Exits) skipPortable(data []byte) int {
	i := 0
	for ; i+ExitLength <= len(data); i++ {
		if b := data[i]; e[0][b&15]&e[0][16+b>>4] != 0 && e.At(data[i:]) {
			break
		}
	}
	return i
}
