package machine

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
	"github.com/dpimatch/dpimatch/regex"
)

// A state is skipped through if traffic leaves it less often than this; a
// vector search costs about as much as walking ten bytes.
const skipRate = 1. / 20

// An exitFinder finds the input that a state which loops on itself has to see.
//
// A byte that leaves the state can still be passed over if, a byte or two on,
// the DFA is where it would have been without it. So the state of .* in a.*bcd
// waits for bcd, not just for b.
type exitFinder struct {
	*dfa.DFA
	members []regex.ByteSet // of each byte class
	sizes   []int           // the number of those members
}

func newExitFinder(d *dfa.DFA) exitFinder {
	f := exitFinder{d, make([]regex.ByteSet, d.Width), make([]int, d.Width)}
	for b, byteClass := range d.Classes {
		f.members[byteClass].Add(byte(b))
		f.sizes[byteClass]++
	}
	return f
}

func (f *exitFinder) reports(s dfa.State) bool {
	return slices.ContainsFunc(f.Labels[f.Accept[s]], func(l dfa.Label) bool { return !l.AtEnd })
}

// matters reports whether entering s has an effect, whatever follows.
func (f *exitFinder) matters(s dfa.State) bool { return s == dfa.Dead || f.reports(s) }

// exits returns the strings that a scan in s has to stop at, or false if traffic
// has them too often for a search to pay.
func (f *exitFinder) exits(s dfa.State) (exits simd.Exits, ok bool) {
	const fewestLoops = 160
	loops := 0
	for byteClass, to := range f.Row(s) {
		if to == s {
			loops += f.sizes[byteClass]
		}
	}
	if loops < fewestLoops || f.reports(s) {
		return exits, false
	}
	var buckets [simd.Buckets][simd.ExitLength]regex.ByteSet
	used := 0
	for byteClass, to := range f.Row(s) {
		if to != s {
			second, third := f.sequels(s, to)
			b := &buckets[used%len(buckets)]
			b[0], b[1], b[2] = b[0].Union(f.members[byteClass]), b[1].Union(second), b[2].Union(third)
			used++
		}
	}
	var rate float32
	for bucket, sets := range buckets[:min(used, len(buckets))] {
		chance := rarity.Certain
		for place, set := range sets {
			chance = chance.And(addSet(&exits, bucket, place, set))
		}
		rate += chance.Rate()
	}
	return exits, rate < skipRate
}

// sequels compares two runs: one that a byte took from s to left, and one that
// stayed in s. It returns the second and third bytes after which they still differ.
// On any others the runs have met again, so the first byte made no difference.
func (f *exitFinder) sequels(s, left dfa.State) (second, third regex.ByteSet) {
	if f.matters(left) {
		return everyByte, everyByte
	}
	for byteClass, with := range f.Row(left) {
		without := f.Row(s)[byteClass]
		if with == without {
			continue
		}
		second = second.Union(f.members[byteClass])
		if third == everyByte || f.matters(with) || f.matters(without) {
			third = everyByte
			continue
		}
		for last, to := range f.Row(with) {
			if to != f.Row(without)[last] {
				third = third.Union(f.members[last])
			}
		}
	}
	return second, third
}

var everyByte = regex.ByteSet{}.Complement()

// addSet lets a bucket have the set at one place. It returns the chance of all the
// bytes that this allows, which are more than the set: see [simd.Exits].
func addSet(exits *simd.Exits, bucket, place int, set regex.ByteSet) rarity.Chance {
	var lows, highs regex.ByteSet
	if set == everyByte {
		for half := range byte(16) {
			exits.Add(bucket, place, half<<4|half)
		}
		return rarity.Certain
	}
	for b := range set.All() {
		exits.Add(bucket, place, b)
		lows.Add(b & 0x0f)
		highs.Add(b & 0xf0)
	}
	for low := range lows.All() {
		for high := range highs.All() {
			set.Add(high | low)
		}
	}
	return rarity.ChanceOf(set)
}
