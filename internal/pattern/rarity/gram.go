package rarity

// A Gram is the last four bytes of a run, in lower case, the latest lowest. Its
// Length counts the plain bytes in a row: those whose set, case aside, has one member.
type Gram struct {
	Bytes  uint32
	Length int
}

// Push appends a byte.
func (g *Gram) Push(b byte, plain bool) {
	g.Bytes, g.Length = g.Bytes<<8|uint32(b), g.Length+1
	if !plain {
		g.Length = 0
	}
}

// ContinuesPhrase reports whether the last three bytes may be part of a stock phrase.
func (g Gram) ContinuesPhrase() bool {
	hash := g.trigramHash()
	return g.Length >= 3 && model().trigrams[hash>>6]>>(hash&63)&1 != 0
}

func (g Gram) trigramHash() uint32 { return g.Bytes << 8 * 0x9e3779b1 >> 16 }

// IsPadding reports whether the last three bytes are the same.
func (g Gram) IsPadding() bool { return g.Length >= 3 && uint16(g.Bytes) == uint16(g.Bytes>>8) }
