package prefilter

import "github.com/dpimatch/dpimatch/matcher/internal/simd"

const (
	// lookUpCost is the cycles that the shift-or method takes for each pair.
	lookUpCost = 0.8
	// hashedMarkCost is the cycles for a false mark, most of which endings drops.
	hashedMarkCost = 20
	// usedWords is about how many of that filter's words text spreads over.
	usedWords = 400
)

// newShiftOrFront returns one filter for texts of rising length, or nil if it would
// cost more for each byte than walking the DFA does. It is slower than newFront's
// filters with [simd.FastSift], but has eight times their symbols, so holds more.
func newShiftOrFront(texts []string, walking float64) *simd.Pairs {
	if len(texts) == 0 || len(texts[0]) < 2 {
		return nil
	}
	var shelves []shelf
	least := walking
	for stride := 1; stride <= 2; stride++ {
		arranged, rate := arrange(shelvesByLength(texts, usedWords, stride), simd.Buckets)
		if cost := lookUpCost/float64(stride) + rate*hashedMarkCost; cost < least {
			shelves, least = arranged, cost
		}
	}
	if shelves == nil {
		return nil
	}
	pairs, bucket := simd.NewPairs(shelves[0].stride), 0
	for _, s := range shelves {
		for i := range s.buckets {
			pairs.Fill(bucket, s.length, texts[i*s.texts/s.buckets:(i+1)*s.texts/s.buckets])
			bucket++
		}
		texts = texts[s.texts:]
	}
	return pairs
}
