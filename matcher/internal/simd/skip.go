package simd

// A Needle is a set of bytes laid out for a vector shuffle: bit b>>4&7 of entry
// b&15 stands for the byte b, in the second half if b is 128 or more.
type Needle [32]byte

// Add puts b in the set.
func (n *Needle) Add(b byte) { n[b>>7<<4|b&15] |= 1 << (b >> 4 & 7) }

// Has reports whether b is in the set.
func (n *Needle) Has(b byte) bool { return n[b>>7<<4|b&15]>>(b>>4&7)&1 != 0 }

func (n *Needle) lastPortable(data []byte) int {
	i := len(data) - 1
	for i >= 0 && !n.Has(data[i]) {
		i--
	}
	return i
}

// ExitLength is the length of the sequences in Exits.
const ExitLength = 3

// Exits holds eight buckets, each a sequence of sets of bytes. At each place, a
// bucket allows any low half-byte that was added with any such high half.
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
