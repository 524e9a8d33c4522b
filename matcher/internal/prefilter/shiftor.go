package prefilter

import "github.com/dpimatch/dpimatch/matcher/internal/simd"

const (
	// lookUpCost is the cycles that the shift-or method takes for each pair.
	lookUpCost = 0.8
	// usedWords is about how many of that filter's words text spreads over.
	usedWords = 400
)

// newShiftOrFront is newFront for processors without [simd.FastSift]: one filter
// for all the texts, or nil if walking the DFA over all bytes would be cheaper.
func newShiftOrFront(texts []string) *simd.Pairs {
	if len(texts) == 0 || len(texts[0]) < 2 {
		return nil
	}
	var shelves []shelf
	least := float64(walkCost)
	for stride := 1; stride <= 2; stride++ {
		arranged, rate := arrange(shelvesByLength(texts, usedWords, stride), simd.Buckets)
		if cost := lookUpCost/float64(stride) + rate*markCost; cost < least {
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
