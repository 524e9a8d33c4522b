package detect

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestNoLiteralCrossesFromBeforeItsEarliestStart(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(n int) []byte {
		b := make([]byte, n)
		for i := range b {
			b[i] = "aAbBc \x00\x80"[random.IntN(8)]
		}
		return b
	}
	lower := func(b []byte) []byte {
		return bytes.ReplaceAll(bytes.ReplaceAll(b, []byte("A"), []byte("a")), []byte("B"), []byte("b"))
	}
	spared := 0
	for range 5000 {
		var pairs pairSet
		literal, data := lower(text(2+random.IntN(3))), text(16)
		pairs.add(string(literal))
		at := random.IntN(len(data))
		earliest := pairs.earliestStart(data, at)
		for start := max(0, at-len(literal)+1); start < earliest; start++ {
			if bytes.HasPrefix(lower(data[start:]), literal) {
				t.Fatalf("%q is at %d in %q and reaches %d, but the earliest start is %d", literal, start, data, at, earliest)
			}
		}
		spared += earliest
	}
	if spared == 0 {
		t.Error("no byte was ever spared")
	}
}
