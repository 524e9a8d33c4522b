package decoder

// Fields reads the fields of a binary message by offset. Whatever lies past the end
// reads as zero or as empty, so a decoder need not check each one.
type Fields struct {
	Data      []byte
	BigEndian bool
}

// Bytes returns the n bytes at offset, or as many of them as there are.
func (f Fields) Bytes(offset, n int) []byte {
	if offset < 0 || n < 0 || offset > len(f.Data) {
		return nil
	}
	return f.Data[offset:][:min(n, len(f.Data)-offset)]
}

// From returns the fields from offset on.
func (f Fields) From(offset int) Fields { return Fields{f.Bytes(offset, len(f.Data)), f.BigEndian} }

// Uint8 returns the byte at offset.
func (f Fields) Uint8(offset int) int {
	if uint(offset) >= uint(len(f.Data)) {
		return 0
	}
	return int(f.Data[offset])
}

// Uint16 returns the two bytes at offset.
func (f Fields) Uint16(offset int) int { return int(f.number(offset, 2)) }

// Uint32 returns the four bytes at offset.
func (f Fields) Uint32(offset int) int { return int(f.number(offset, 4)) }

// Uint64 returns the eight bytes at offset.
func (f Fields) Uint64(offset int) uint64 { return f.number(offset, 8) }

func (f Fields) number(offset, size int) (n uint64) {
	if offset < 0 || offset > len(f.Data)-size {
		return 0
	}
	for i, c := range f.Data[offset : offset+size] {
		if f.BigEndian {
			n = n<<8 | uint64(c)
		} else {
			n |= uint64(c) << (8 * i)
		}
	}
	return n
}
