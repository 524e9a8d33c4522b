package rarity

import (
	"math"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
)

// Rarer reports whether traffic has fewer of the byte a than of b.
func Rarer(a, b byte) bool {
	bytes := &model().bytes
	return bytes[a].Rate() < bytes[b].Rate()
}

// Surprise estimates how unlikely s is, case aside, at a given place in
// traffic. The result is in bits: a text of n bits turns up about once in 2^n
// bytes. Two random bytes have 16, and a whole stock phrase not many more.
func Surprise(s string) (bits int) {
	const scaleBits = 32
	t, chance := model(), Certain
	var g Gram
	phrase := 0 // how many bytes in a row have continued a stock phrase
	for _, b := range []byte(s) {
		b = ascii.Lower(b)
		g.Push(b, true)
		next := t.bytes[b]
		if upper := ascii.Upper(b); upper != b {
			next = next.Or(t.bytes[upper])
		}
		phrase++
		if !g.ContinuesPhrase() {
			phrase = 0
		}
		next = next.InContext(phrase > 0, g.IsPadding())
		if phrase+2 > longPhrase { // with the two bytes that began it
			next.text = longPhraseChance
		}
		chance = chance.And(next)
		if chance.Rate() < 1./(1<<scaleBits) { // or a long text's chance would round to zero
			chance = chance.And(Chance{1 << scaleBits, 1 << scaleBits, 1 << scaleBits, 1 << scaleBits})
			bits += scaleBits
		}
	}
	// Frexp is exact, so every machine gets the same answer, as it might not from Log2.
	_, exponent := math.Frexp(float64(chance.Rate()))
	return max(0, bits-exponent)
}
