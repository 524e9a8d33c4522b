package literal

import (
	"math/bits"
	"sync/atomic"

	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/regex"
)

// A Census counts how often each string of four bytes occurs in a set of
// patterns. Bytes that many patterns share make a poor literal: they are common
// in the traffic that the set is about, and one hit wakes all those patterns.
//
// A nil Census counts nothing. Goroutines may add to one at the same time.
type Census struct {
	counts []atomic.Uint32 // by hash, so a count may be too high
	shift  int
}

// NewCensus returns an empty census for patterns of so many bytes in all.
func NewCensus(bytes int) *Census {
	size := min(bits.Len(uint(bytes))+2, 22)
	return &Census{make([]atomic.Uint32, 1<<size), 32 - size}
}

// Add counts the plain strings in a pattern.
func (c *Census) Add(n *regex.Node) {
	var g rarity.Gram
	for _, set := range n.Sets {
		g.Push(plainByte(set))
		if g.Length >= gramLength {
			c.count(g).Add(1)
		}
	}
	for _, sub := range n.Subs {
		c.Add(sub)
	}
}

func (c *Census) count(g rarity.Gram) *atomic.Uint32 { return &c.counts[g.Bytes*0x9e3779b1>>c.shift] }

// others returns how many more times the gram occurs than once.
func (c *Census) others(g rarity.Gram) float32 {
	if c == nil || g.Length < gramLength {
		return 0
	}
	return float32(max(c.count(g).Load(), 1) - 1)
}
