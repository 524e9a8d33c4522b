package gate

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/internal/kernel"
)

const (
	// minPaired is the shortest spelling that has pairs enough to be rare.
	minPaired = 4
	// maxFronted is a number of spellings that would fill any filter.
	maxFronted = 5000
)

// newFront returns filters that let every spelling through, or none if walking
// the DFA over all bytes would be cheaper.
func newFront(spellings []spelling) []filter {
	if len(spellings) == 0 || len(spellings) > maxFronted {
		return nil
	}
	texts := make([]string, len(spellings))
	for i, s := range spellings {
		texts[i] = s.text
	}
	slices.Sort(texts)
	var short []sequence
	var byLength [kernel.Depth + 1][]string
	for _, text := range slices.Compact(texts) {
		if len(text) < minPaired {
			short = append(short, caseless(text))
		} else {
			byLength[len(text)] = append(byLength[len(text)], text)
		}
	}
	singles, _, singlesCost := newClassFilter(short)
	pairs, pairsCost := newPairFilter(&byLength)
	if singlesCost+pairsCost > walkCost {
		return nil
	}
	return slices.DeleteFunc([]filter{singles, pairs}, func(f filter) bool { return len(f.banks) == 0 })
}

func caseless(text string) sequence {
	sets := make(sequence, len(text))
	for i, b := range []byte(text) {
		if sets[i].Add(b); 'a' <= b && b <= 'z' {
			sets[i].Add(b - 'a' + 'A')
		}
	}
	return sets
}

// pairHash gives each pair of bytes a symbol, case aside. Pairs spread over the
// symbols far more evenly than the bytes of text do, so a bucket can hold some
// forty literals and still let little through.
var pairHash = sync.OnceValue(func() (t kernel.Translation) {
	random := rand.NewPCG(1, 2)
	for b := range t.Current {
		t.Current[b], t.Previous[b%128] = byte(b), byte(random.Uint64())
	}
	copy(t.Current['A':'Z'+1], t.Current['a':])
	copy(t.Previous['A':'Z'+1], t.Previous['a':])
	return t
})

// newPairFilter returns a filter on hashed pairs, and its cost for each byte.
// Texts of one length share buckets, lest a short one blunt the long ones.
func newPairFilter(byLength *[kernel.Depth + 1][]string) (f filter, cost float32) {
	var counts [kernel.Depth + 1]int
	for banks := 1; banks <= maxBanks; banks++ {
		c, rate := apportion(byLength, banks*kernel.Buckets)
		if rate == 0 {
			return f, 0
		}
		if total := translateCost + float32(banks)*bankCost + rate*markCost; banks == 1 || total < cost {
			counts, cost, f.banks = c, total, make([]kernel.Bank, banks)
		}
	}
	f.translation = pairHash()
	first := 0
	for length, texts := range byLength {
		for i, text := range texts {
			for back := range length - 1 {
				f.allow(first+i*counts[length]/len(texts), back, f.translation.Symbol(text[length-2-back], text[length-1-back]))
			}
		}
		for bucket := first; bucket < first+counts[length]; bucket++ {
			for back := length - 1; back < kernel.Depth; back++ {
				for symbol := range byte(kernel.Symbols) {
					f.allow(bucket, back, symbol)
				}
			}
		}
		first += counts[length]
	}
	f.prepare()
	return f, cost
}

// apportion gives out buckets, each to the length that gains most, and returns
// the rate at which random input will pass.
func apportion(byLength *[kernel.Depth + 1][]string, buckets int) (counts [kernel.Depth + 1]int, rate float32) {
	passing := func(length, count int) float64 {
		filled := 1 - math.Exp(-float64(len(byLength[length]))/float64(count*kernel.Symbols))
		return float64(count) * math.Pow(filled, float64(length-1))
	}
	var lengths []int
	for length, texts := range byLength {
		if len(texts) > 0 {
			lengths, counts[length] = append(lengths, length), 1
		}
	}
	if len(lengths) == 0 {
		return counts, 0
	}
	for range buckets - len(lengths) {
		best, most := 0, -math.MaxFloat64
		for _, length := range lengths {
			if gain := passing(length, counts[length]) - passing(length, counts[length]+1); gain > most {
				best, most = length, gain
			}
		}
		counts[best]++
	}
	for _, length := range lengths {
		rate += float32(passing(length, counts[length]))
	}
	return counts, rate
}
