package kernel

// A Needle is a set of bytes laid out for a vector shuffle: bit b>>4&7 of entry
// b&15 stands for the byte b, in the second half if b is 128 or more.
type Needle [32]byte

// Add puts b in the set.
func (n *Needle) Add(b byte) { n[b>>7<<4|b&15] |= 1 << (b >> 4 & 7) }

// Has reports whether b is in the set.
func (n *Needle) Has(b byte) bool { return n[b>>7<<4|b&15]>>(b>>4&7)&1 != 0 }

func (n *Needle) skipPortable(data []byte) int {
	for i, b := range data {
		if n.Has(b) {
			return i
		}
	}
	return len(data)
}
