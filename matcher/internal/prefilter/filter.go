package prefilter

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/byteclass"
	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
	"github.com/dpimatch/dpimatch/regex"
)

// Rough costs in cycles, of a pass for each byte and of following up one mark.
const (
	translateCost = 0.06
	bankCost      = 0.17
	walkCost      = 2
	markCost      = 50
)

// filterCost rounds each product, so that no processor fuses it with a sum and
// so compiles a different file.
func filterCost(banks int, falseMarks float32) float32 {
	return translateCost + float32(float32(banks)*bankCost) + float32(falseMarks*markCost)
}

const maxBanks = 16

// A filter marks the places where one of some windows may end. Windows share
// buckets, and a bucket allows at each place what any of its windows does: one
// with "cat" and "dog" also lets "cot" and "dag" through. More banks of buckets
// give fewer false marks, but each bank is one more pass over the input.
type filter struct {
	translation simd.Translation
	banks       []simd.Bank
}

func (f *filter) buckets() int { return len(f.banks) * simd.Buckets }

// allow lets a bucket have the symbol, back places before a window's last.
func (f *filter) allow(bucket, back int, symbol byte) {
	f.banks[bucket/simd.Buckets].Allowed[back][symbol] |= 1 << (bucket % simd.Buckets)
}

func (f *filter) bytes() int { return len(f.banks) * int(unsafe.Sizeof(simd.Bank{})) }

func (f *filter) code(c *codec.Codec) {
	codec.Array(c, f.translation.Current[:])
	codec.Array(c, f.translation.Previous[:])
	codec.Each(c, &f.banks, func(bank *simd.Bank) {
		for back := range bank.Allowed {
			codec.Array(c, bank.Allowed[back][:])
		}
	})
	c.Require(len(f.banks) <= maxBanks, "a filter has too many banks")
}

// A sequence is a window of byte sets.
type sequence = []regex.ByteSet

// A union is what a bucket allows, from the last place backwards, with the chance
// of each set and the rate at which traffic passes them all.
type union struct {
	sets    [simd.Depth]regex.ByteSet
	chances [simd.Depth]rarity.Chance
	rate    float32
}

func newUnion(window sequence) union {
	var sets [simd.Depth]regex.ByteSet
	for back := range sets {
		sets[back] = regex.ByteSet{}.Complement()
		if back < len(window) {
			sets[back] = window[len(window)-1-back]
		}
	}
	return new(union).with(&union{sets: sets})
}

// with returns the union that also allows what other does.
func (u *union) with(other *union) union {
	joined, chance := *u, rarity.Certain
	for back, set := range other.sets {
		switch added := set.Intersect(u.sets[back].Complement()); {
		case added == regex.ByteSet{}:
		case other.rate > 0 && set.Union(u.sets[back]) == set:
			joined.sets[back], joined.chances[back] = set, other.chances[back]
		default:
			joined.sets[back], joined.chances[back] = u.sets[back].Union(set), u.chances[back].Or(rarity.ChanceOf(added))
		}
		chance = chance.And(joined.chances[back])
	}
	joined.rate = chance.Rate()
	return joined
}

// newSetFilter returns a filter whose symbols are byte classes, the windows
// in each of its buckets, and its cost for each byte beyond that of the true hits.
func newSetFilter(windows []sequence) (f filter, members [][]int, cost float32) {
	if len(windows) == 0 {
		return f, nil, 0
	}
	alone, order := make([]union, len(windows)), make([]int, len(windows))
	byteClasses := byteclass.Whole()
	var trueHits float32
	for i, window := range windows {
		alone[i], order[i] = newUnion(window), i
		trueHits += work(&alone[i], 1)
		for _, set := range window {
			byteClasses.Split(set)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(alone[b].rate, alone[a].rate) })

	var buckets []union
	for banks := 1; banks == 1 || banks <= maxBanks && filterCost(banks, 0) < cost; banks += (banks + 1) / 2 {
		b, m, rate := share(alone, order, banks*simd.Buckets)
		if c := filterCost(banks, max(0, rate-trueHits)); banks == 1 || c < cost {
			buckets, members, cost = b, m, c
		}
	}

	f.translation.Current, f.banks = byteClasses.Table(), make([]simd.Bank, len(buckets)/simd.Buckets)
	for bucket := range buckets {
		for back, set := range buckets[bucket].sets {
			for b := range set.All() {
				f.allow(bucket, back, f.translation.Symbol(0, b))
			}
		}
	}
	return f, members, cost
}

// share puts each window where it adds the least work, and returns the rate at
// which candidates will have to be tested.
func share(alone []union, order []int, count int) (buckets []union, members [][]int, rate float32) {
	const placedWithCare = 1024 // beyond so many windows the buckets are full anyway
	buckets, members = make([]union, count), make([][]int, count)
	for n, i := range order {
		best, least := n%count, float32(-1)
		for b := 0; b < count && n < placedWithCare; b++ {
			joined, candidates := buckets[b].with(&alone[i]), len(members[b])
			if added := work(&joined, candidates+1) - work(&buckets[b], candidates); least < 0 || added < least {
				best, least = b, added
			}
		}
		buckets[best], members[best] = buckets[best].with(&alone[i]), append(members[best], i)
	}
	for b := range buckets {
		rate += work(&buckets[b], len(members[b]))
	}
	return buckets, members, rate
}

// work weighs a bucket's marks by the candidates that each has to test.
func work(u *union, candidates int) float32 { return float32(u.rate * (1 + float32(candidates)/32)) }
