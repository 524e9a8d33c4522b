package simd

import "encoding/binary"

// The filters in this file are for processors that cannot look up 128 bytes in a
// vector. They use the shift-or method, as Hyperscan's FDR does. Each place of the
// input looks up one word, whose byte k has a bit for each bucket that cannot end k
// places later. The words are shifted to their places and ORed:
//
//	place 0    k0 k1 k2 k3 k4 k5 k6 k7
//	place 1       k0 k1 k2 k3 k4 k5 k6 k7
//	place 2          k0 k1 k2 k3 k4 k5 k6 k7
//	                 ^ a bit that is clear in this whole column is a bucket that ends at 2

// Classes is a Bank whose symbols are byte classes, as a word for each byte.
type Classes [256]uint64

// Classes returns the bank's shift-or form, under a translation that ignores the previous byte.
func (b *Bank) Classes(t *Translation) (c Classes) {
	for i := range c {
		for back := range Depth {
			c[i] |= uint64(^b.Allowed[back][t.Symbol(0, byte(i))]) << (8 * back)
		}
	}
	return c
}

// carry returns what the Padding refuses of the first places.
func (c *Classes) carry(src []byte) (refused uint64) {
	for _, b := range lastBytes(src, -1) {
		refused = (refused | c[b]) >> 8
	}
	return refused
}

func (c *Classes) siftPortable(src, buckets []byte, marks []uint64) {
	refused := c.carry(src)
	for i := range marks {
		out := (*[Chunk]byte)(buckets[i*Chunk:])
		var mark uint64
		for j, b := range (*[Chunk]byte)(src[Padding+i*Chunk:]) {
			refused |= c[b]
			out[j] = ^byte(refused)
			mark = mark>>1 | -uint64(^byte(refused))&(1<<63)
			refused >>= 8
		}
		marks[i] |= mark
	}
}

// pairWords is the size of the table in Pairs. The assembly has it too, and pairWord.
const pairWords = 1024

// Pairs is eight buckets of strings, known by their pairs of bytes, case aside.
type Pairs struct {
	words [pairWords]uint64
	// stride is 1, or 2 to look up only the pairs that end at odd places. That
	// halves the work, and long strings still have enough pairs to be told apart.
	stride int
}

// NewPairs returns a filter that lets nothing through. The stride must be 1 or 2.
func NewPairs(stride int) *Pairs {
	p := &Pairs{stride: stride}
	for i := range p.words {
		p.words[i] = ^uint64(0)
	}
	return p
}

// pairWord hashes two bytes, read as a little-endian number. No two pairs of
// letters share a word.
func pairWord(pair uint16) uint16 {
	pair &= 0xdfdf
	return (pair<<5 ^ pair>>8) % pairWords
}

// Fill lets the last length bytes of each text through a bucket. The length is at most Depth.
func (p *Pairs) Fill(bucket, length int, texts []string) {
	for _, text := range texts {
		for back := range length - 1 {
			last := len(text) - 1 - back
			p.words[pairWord(uint16(text[last-1])|uint16(text[last])<<8)] &^= 1 << (8*back + bucket)
		}
	}
	anything := uint64(0x0101010101010101) << (8*(length-1) + bucket)
	for i := range p.words {
		p.words[i] &^= anything
	}
}

// wordAt returns the word of the pair that ends at place.
func (p *Pairs) wordAt(src []byte, place int) uint64 {
	return p.words[pairWord(binary.LittleEndian.Uint16(src[Padding+place-1:]))]
}

// carry returns what the Padding refuses of the first places.
func (p *Pairs) carry(src []byte) (refused uint64) {
	for back := 1; back < Depth; back += p.stride {
		refused |= p.wordAt(src, -back) >> (8 * back)
	}
	return refused
}

func (p *Pairs) siftPortable(src []byte, marks []uint64) {
	refused := p.carry(src)
	for i := range marks {
		var mark uint64
		for j := range Chunk {
			if p.stride == 1 || j%2 == 1 {
				refused |= p.wordAt(src, i*Chunk+j)
			}
			mark = mark>>1 | -uint64(^byte(refused))&(1<<63)
			refused >>= 8
		}
		marks[i] = mark
	}
}
