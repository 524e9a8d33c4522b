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

// A candidate is a literal whose window may end at some place, with a quick test
// of the eight bytes up to there, read as one little-endian word. For a caseless
// id= whose window ends with the =, in the order of the input:
//
//	input   ?  ?  ?  ?  ?  i  d  =
//	mask    00 00 00 00 00 df df ff
//	value   00 00 00 00 00 49 44 3d
type candidate struct {
	mask, value uint64
	id          ID
}

func newCandidate(id ID, r *literal.Required) candidate {
	c := candidate{id: id}
	for _, set := range r.Run[max(0, r.To-8):r.To] {
		mask, value, _ := commonBits(set)
		c.mask, c.value = c.mask>>8|uint64(mask)<<56, c.value>>8|uint64(value)<<56
	}
	return c
}

func (c *candidate) fits(last uint64) bool { return last&c.mask == c.value }

// commonBits returns the bits on which all bytes of the set agree, and whether
// no other byte agrees with them. Both cases of a letter are such a set.
func commonBits(set regex.ByteSet) (mask, value byte, exact bool) {
	all, some, count := byte(0xff), byte(0), 0
	for b := range set.All() {
		all, some, count = all&b, some|b, count+1
	}
	return ^(all ^ some), all, count == 1<<bits.OnesCount8(all^some) && count > 0
}

// A confirm decides whether a literal is really there once its candidate fits.
// All its distances are measured from the end of the window:
//
//	input   ..........[ run   [window] run ]..................
//	                  |<- windowEnd->|
//	        |<- minEnd to maxEnd --->|<- minRest to maxRest ->|
type confirm struct {
	// The least distances leave room for the rest of the match. The greatest are
	// anyDistance unless the pattern is anchored on that side.
	minEnd, maxEnd, minRest, maxRest int32
	windowEnd                        int32
	// bits holds the run's masks, then its values, unless the candidate tests them all.
	bits []byte
	sets []setTest
}

// A setTest is for a byte of the run whose set a mask cannot express.
type setTest struct {
	offset  int32
	repeats int32 // how many bytes just before it have the same set
	set     regex.ByteSet
}

const anyDistance = shape.Unlimited

func newConfirm(e *Entry) confirm {
	distance := func(a, b int) int32 { return int32(min(a+b, anyDistance)) }
	n := len(e.Run)
	c := confirm{
		minEnd: distance(e.Before.Min, e.To), maxEnd: anyDistance,
		minRest: distance(e.After.Min, n-e.To), maxRest: anyDistance,
		windowEnd: int32(e.To),
		bits:      make([]byte, 2*n),
	}
	if e.Anchored {
		c.maxEnd = distance(e.Before.Max, e.To)
	}
	if e.EndAnchored {
		c.maxRest = distance(e.After.Max, n-e.To+len("\n"))
	}
	repeats := int32(0)
	for i, set := range e.Run {
		repeats++
		if i == 0 || set != e.Run[i-1] {
			repeats = 0
		}
		mask, value, exact := commonBits(set)
		c.bits[i], c.bits[n+i] = mask, value
		if !exact {
			c.sets = append(c.sets, setTest{int32(i), repeats, set})
		}
	}
	if e.To == n && n <= 8 {
		c.bits = nil
	}
	return c
}

// misses returns 0 if the literal is there with its window ending at end, or else
// at how many ends, from that one on, it is sure not to be. If the last byte of
// \d{20} is no digit, the next 19 places have that byte in their run too.
func (c *confirm) misses(data []byte, end int) int {
	switch rest := len(data) - end; {
	case rest < int(c.minRest) || min(end, anyDistance) > int(c.maxEnd):
		return rest + 1
	case end < int(c.minEnd):
		return int(c.minEnd) - end
	case min(rest, anyDistance) > int(c.maxRest):
		return rest - int(c.maxRest)
	}
	run := data[end-int(c.windowEnd):]
	if n := len(c.bits) / 2; n > 0 && !equalUnderMask(run[:n], c.bits[:n], c.bits[n:]) {
		return 1
	}
	for i := len(c.sets) - 1; i >= 0; i-- {
		if test := &c.sets[i]; !test.set.Has(run[test.offset]) {
			return 1 + int(test.repeats)
		}
	}
	return 0
}

// missesSoFar is misses for data that begins at the offset base of a stream, and may go on.
func (c *confirm) missesSoFar(data []byte, end, base int) int {
	switch rest := len(data) - end; {
	case min(base+end, anyDistance) > int(c.maxEnd):
		return rest + 1
	case base+end < int(c.minEnd) || end < int(c.windowEnd):
		return max(int(c.minEnd)-base, int(c.windowEnd)) - end
	case min(rest, anyDistance) > int(c.maxRest):
		return rest - int(c.maxRest)
	}
	run, length := data[end-int(c.windowEnd):], len(c.bits)/2
	if n := min(length, len(run)); n > 0 && !equalUnderMask(run[:n], c.bits[:n], c.bits[length:]) {
		return 1
	}
	for i := len(c.sets) - 1; i >= 0; i-- {
		if test := &c.sets[i]; int(test.offset) < len(run) && !test.set.Has(run[test.offset]) {
			return 1 + int(test.repeats)
		}
	}
	return 0
}

// Fits reports whether a literal's window ends at end, as a partial [Scratch] would.
func (p *Prefilter) Fits(id ID, data []byte, end, base int) bool {
	return p.confirms[id].missesSoFar(data, end, base) == 0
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

func (c *confirm) bytes() int {
	return int(unsafe.Sizeof(*c)) + len(c.bits) + len(c.sets)*int(unsafe.Sizeof(setTest{}))
}

func (c *confirm) code(coder *codec.Codec) {
	codec.Ints(coder, &c.minEnd, &c.maxEnd, &c.minRest, &c.maxRest, &c.windowEnd)
	codec.Slice(coder, &c.bits)
	present := int(c.windowEnd) + int(c.minRest)
	coder.Require(c.windowEnd <= c.minEnd && len(c.bits)/2 <= present, "a literal reaches outside its input")
	codec.Each(coder, &c.sets, func(test *setTest) {
		codec.Index(coder, &test.offset, present, "offset")
		codec.Ints(coder, &test.repeats)
		codec.Array(coder, test.set[:])
	})
}
