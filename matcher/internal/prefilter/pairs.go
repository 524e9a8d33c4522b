package prefilter

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// pairHash gives each pair of bytes a symbol, case aside. Pairs spread over the
// symbols far more evenly than the bytes of text do, so a bucket can hold some
// forty spellings and still let little through.
var pairHash = sync.OnceValue(func() (t simd.Translation) {
	random := rand.NewPCG(1, 2)
	for b := range t.Current {
		t.Current[b], t.Previous[b%128] = byte(b), byte(random.Uint64())
	}
	copy(t.Current['A':'Z'+1], t.Current['a':])
	copy(t.Previous['A':'Z'+1], t.Previous['a':])
	return t
})

// A shelf is some buckets that hold the last bytes of texts of similar length.
// A short text would blunt a bucket of long ones.
type shelf struct {
	length, texts, buckets int
	// The filter hashes pairs to so many symbols, and looks up one pair in stride.
	symbols, stride int
}

// shelvesByLength returns a shelf for each length among texts of rising length.
func shelvesByLength(texts []string, symbols, stride int) (shelves []shelf) {
	for i, text := range texts {
		if i == 0 || len(text) != len(texts[i-1]) {
			shelves = append(shelves, shelf{length: len(text), symbols: symbols, stride: stride})
		}
		shelves[len(shelves)-1].texts++
	}
	return shelves
}

// passing returns the rate at which random input passes the shelf.
func (s shelf) passing() float64 {
	// This is near 1 - exp(-load), and unlike math.Exp the same on every machine.
	load := float64(s.texts) / float64(s.buckets*s.symbols)
	filled, rate := min(1, 2*load/(2+load)), float64(s.buckets)
	for range (s.length - 1) / s.stride {
		rate *= filled
	}
	if (s.length-1)%s.stride != 0 {
		rate *= (1 + filled) / 2 // every other place has one more pair
	}
	return float64(rate)
}

// newPairFilter returns a filter on hashed pairs for texts of rising length, and
// its cost for each byte.
func newPairFilter(texts []string) (f filter, cost float32) {
	if len(texts) == 0 {
		return f, 0
	}
	var shelves []shelf
	unjoined := shelvesByLength(texts, simd.Symbols, 1)
	for banks := 1; banks <= maxBanks; banks++ {
		arranged, rate := arrange(unjoined, banks*simd.Buckets)
		total := filterCost(banks, float32(rate))
		if banks > 1 && total >= cost {
			break
		}
		shelves, cost, f.banks = arranged, total, make([]simd.Bank, banks)
	}
	f.translation = pairHash()
	first := 0
	for _, s := range shelves {
		f.fill(first, s, texts[:s.texts])
		first, texts = first+s.buckets, texts[s.texts:]
	}
	return f, cost
}

// fill shares out the texts among the buckets of a shelf. Before the pairs that
// they all have, a bucket allows anything.
func (f *filter) fill(firstBucket int, s shelf, texts []string) {
	for i, text := range texts {
		for back := range s.length - 1 {
			last := len(text) - 1 - back
			f.allow(firstBucket+i*s.buckets/len(texts), back, f.translation.Symbol(text[last-1], text[last]))
		}
	}
	for bucket := range s.buckets {
		for back := s.length - 1; back < simd.Depth; back++ {
			for symbol := range byte(simd.Symbols) {
				f.allow(firstBucket+bucket, back, symbol)
			}
		}
	}
}

// arrange joins neighbouring shelves wherever the bucket saved is worth more
// than the bytes lost.
func arrange(shelves []shelf, buckets int) ([]shelf, float64) {
	shelves = slices.Clone(shelves)
	rate := apportion(shelves, buckets)
	for i := len(shelves) - 1; i > 0; i-- {
		joined := slices.Delete(slices.Clone(shelves), i, i+1)
		joined[i-1].texts += shelves[i].texts
		if r := apportion(joined, buckets); r < rate {
			shelves, rate = joined, r
		}
	}
	return shelves, rate
}

// apportion gives out buckets, each to the shelf that gains most, and returns
// the rate at which random input will pass.
func apportion(shelves []shelf, buckets int) (rate float64) {
	gains := make([]float64, len(shelves))
	give := func(i int) {
		shelves[i].buckets++
		more := shelves[i]
		more.buckets++
		gains[i] = shelves[i].passing() - more.passing()
	}
	for i := range shelves {
		shelves[i].buckets = 0
		give(i)
	}
	for range buckets - len(shelves) {
		give(slices.Index(gains, slices.Max(gains)))
	}
	for _, s := range shelves {
		rate += s.passing()
	}
	return rate
}
