package prefilter

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

// A lead is a trigger whose window may end at some place, with a quick test of
// the eight bytes up to there.
type lead struct {
	test [2]uint64 // mask and value
	id   ID
}

func newLead(id ID, t *literal.Trigger) lead {
	l := lead{id: id}
	for _, set := range t.Run[max(0, t.To-8):t.To] {
		mask, value, _ := commonBits(set)
		l.test = [2]uint64{l.test[0]>>8 | uint64(mask)<<56, l.test[1]>>8 | uint64(value)<<56}
	}
	return l
}

func (l *lead) fits(last uint64) bool { return last&l.test[0] == l.test[1] }

// commonBits returns the bits on which all bytes of the set agree, and whether
// no other byte agrees with them. Both cases of a letter are such a set.
func commonBits(set regex.ByteSet) (mask, value byte, exact bool) {
	all, some, count := byte(0xff), byte(0), 0
	for b := range set.All() {
		all, some, count = all&b, some|b, count+1
	}
	return ^(all ^ some), all, count == 1<<bits.OnesCount8(all^some) && count > 0
}

// A probe decides whether a trigger is really there once its lead fits.
type probe struct {
	// The window ends this many bytes from the input's start, and from its end.
	minEnd, maxEnd, minRest, maxRest int32
	windowEnd                        int32 // counted from the run's start
	// bits holds the run's masks, then its values, unless the lead tests them all.
	bits    []byte
	classes []classTest
}

// A classTest is for a byte of the run whose set a mask cannot express.
type classTest struct {
	offset  int32
	repeats int32 // how many bytes just before it have the same set
	set     regex.ByteSet
}

const anyDistance = shape.Unlimited

func newProbe(e *Entry) probe {
	distance := func(a, b int) int32 { return int32(min(a+b, anyDistance)) }
	n := len(e.Run)
	p := probe{
		minEnd: distance(e.Before.Min, e.To), maxEnd: anyDistance,
		minRest: distance(e.After.Min, n-e.To), maxRest: anyDistance,
		windowEnd: int32(e.To),
		bits:      make([]byte, 2*n),
	}
	if e.Anchored {
		p.maxEnd = distance(e.Before.Max, e.To)
	}
	if e.EndAnchored {
		p.maxRest = distance(e.After.Max, n-e.To+len("\n"))
	}
	repeats := int32(0)
	for i, set := range e.Run {
		if repeats++; i == 0 || set != e.Run[i-1] {
			repeats = 0
		}
		var exact bool
		if p.bits[i], p.bits[n+i], exact = commonBits(set); !exact {
			p.classes = append(p.classes, classTest{int32(i), repeats, set})
		}
	}
	if e.To == n && n <= 8 {
		p.bits = nil
	}
	return p
}

// misses returns 0 if the trigger is there with its window ending at end, or else
// at how many ends, from that one on, it is sure not to be.
func (p *probe) misses(data []byte, end int) int {
	switch rest := len(data) - end; {
	case rest < int(p.minRest) || min(end, anyDistance) > int(p.maxEnd):
		return rest + 1
	case end < int(p.minEnd):
		return int(p.minEnd) - end
	case min(rest, anyDistance) > int(p.maxRest):
		return rest - int(p.maxRest)
	}
	run := data[end-int(p.windowEnd):]
	if n := len(p.bits) / 2; n > 0 && !equalUnderMask(run[:n], p.bits[:n], p.bits[n:]) {
		return 1
	}
	for i := len(p.classes) - 1; i >= 0; i-- {
		if test := &p.classes[i]; !test.set.Has(run[test.offset]) {
			return 1 + int(test.repeats)
		}
	}
	return 0
}

func equalUnderMask(data, masks, values []byte) bool {
	if len(data) < 8 {
		for i, b := range data {
			if b&masks[i] != values[i] {
				return false
			}
		}
		return true
	}
	word := binary.LittleEndian.Uint64
	for i := len(data) - 8; i > 0; i -= 8 {
		if word(data[i:])&word(masks[i:]) != word(values[i:]) {
			return false
		}
	}
	return word(data)&word(masks) == word(values)
}

func (p *probe) bytes() int {
	return int(unsafe.Sizeof(*p)) + len(p.bits) + len(p.classes)*int(unsafe.Sizeof(classTest{}))
}

func (p *probe) code(c *codec.Codec) {
	codec.Ints(c, &p.minEnd, &p.maxEnd, &p.minRest, &p.maxRest, &p.windowEnd)
	codec.Slice(c, &p.bits)
	present := int(p.windowEnd) + int(p.minRest)
	c.Require(p.windowEnd <= p.minEnd && len(p.bits)/2 <= present, "a trigger reaches outside its input")
	codec.Each(c, &p.classes, func(test *classTest) {
		codec.Index(c, &test.offset, present, "offset")
		codec.Ints(c, &test.repeats)
		codec.Array(c, test.set[:])
	})
}
