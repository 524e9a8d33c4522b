// Package codec stores tables as bytes that do not depend on the machine.
//
// One function describes each type for both directions, so that what is read
// cannot drift from what is written.
package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// A Codec either writes the values that it is shown or fills them in. After the
// first error, reading yields zeros.
type Codec struct {
	data    []byte
	reading bool
	err     error
}

// NewWriter returns a Codec that appends to data.
func NewWriter(data []byte) *Codec { return &Codec{data: data} }

// NewReader returns a Codec that consumes data. What it reads does not alias data.
func NewReader(data []byte) *Codec { return &Codec{data: data, reading: true} }

// Reading reports whether the Codec fills values in.
func (c *Codec) Reading() bool { return c.reading }

// Data returns what has been written, or what is left to read.
func (c *Codec) Data() []byte { return c.data }

// Err returns the first fault met in reading.
func (c *Codec) Err() error { return c.err }

// Require fails with the given fault unless ok, and reports whether all is well so far.
func (c *Codec) Require(ok bool, fault string) bool {
	if !ok && c.err == nil {
		c.err, c.data = errors.New(fault), nil
	}
	return c.err == nil
}

func (c *Codec) take(n int) []byte {
	if !c.Require(n <= len(c.data), "it ends too early") {
		return nil
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

type number interface {
	~uint8 | ~uint16 | ~int32 | ~uint32 | ~int
}

// Ints codes numbers from 0 to 2^32-1, in as few bytes as each needs.
func Ints[T number](c *Codec, values ...*T) {
	for _, v := range values {
		wide := uint64(*v)
		if Word(c, &wide); c.reading {
			if !c.Require(wide <= math.MaxUint32 && uint64(T(wide)) == wide, "a number is out of range") {
				wide = 0
			}
			*v = T(wide)
		}
	}
}

// Offsets codes numbers of any sign and size that fit an int on the machine that reads them.
func Offsets(c *Codec, values ...*int) {
	for _, v := range values {
		wide := uint64(int64(*v))
		if Word(c, &wide); c.reading && c.Require(int64(int(wide)) == int64(wide), "an offset is out of range") {
			*v = int(wide)
		}
	}
}

// Word codes 64 bits, in fewer bytes if the high ones are zero.
func Word(c *Codec, v *uint64) {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, *v)
		return
	}
	var n int
	if *v, n = binary.Uvarint(c.data); c.Require(n > 0, "a number is malformed") {
		c.data = c.data[n:]
	}
}

// Index codes a number that must be below limit.
func Index[T number](c *Codec, v *T, limit int, what string) {
	if Ints(c, v); c.err == nil && int64(*v) >= int64(limit) {
		c.Require(false, fmt.Sprintf("%s %d is out of range", what, *v))
		*v = 0
	}
}

// Bools codes truth values, a byte each.
func Bools(c *Codec, values ...*bool) {
	for _, v := range values {
		var n uint8
		if *v {
			n = 1
		}
		if Index(c, &n, 2, "flag"); c.reading {
			*v = n == 1
		}
	}
}

// String codes a string.
func String[T ~string](c *Codec, s *T) {
	n := len(*s)
	if Ints(c, &n); c.reading {
		*s = T(c.take(n))
	} else {
		c.data = append(c.data, *s...)
	}
}

// Each codes a list whose items take at least a byte each. It grows the list as
// it reads, so that a false length cannot claim much memory.
func Each[T any](c *Codec, list *[]T, code func(*T)) {
	n := len(*list)
	if Ints(c, &n); !c.reading {
		for i := range *list {
			code(&(*list)[i])
		}
		return
	}
	var zero T
	*list = make([]T, 0, min(n, 4*len(c.data)/int(unsafe.Sizeof(zero))))
	for i := 0; i < n && c.err == nil; i++ {
		*list = append(*list, zero)
		code(&(*list)[i])
	}
}

type word interface {
	~uint8 | ~uint16 | ~int32 | ~uint32 | ~uint64
}

// Slice codes a table of any length.
func Slice[T word](c *Codec, table *[]T) {
	n := len(*table)
	if Ints(c, &n); c.reading {
		if !c.Require(n <= len(c.data)/int(unsafe.Sizeof(T(0))), "it ends too early") {
			n = 0
		}
		*table = make([]T, n)
	}
	Array(c, *table)
}

// Array codes a table of known length, little-endian.
func Array[T word](c *Codec, table []T) {
	size := len(table) * int(unsafe.Sizeof(T(0)))
	// SAFETY: the words hold no pointers, and the view is just as long.
	// A copy loads tables several times as fast as a loop over their entries.
	memory := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(table))), size)
	switch {
	case size == 0:
	case c.reading && cpu.IsBigEndian:
		_, _ = binary.Decode(c.take(size), binary.LittleEndian, table) // take has reported a short read
	case c.reading:
		copy(memory, c.take(size))
	case cpu.IsBigEndian:
		c.data, _ = binary.Append(c.data, binary.LittleEndian, table) // words have a fixed size
	default:
		c.data = append(c.data, memory...)
	}
}

// Below reports whether every entry of a table is less than limit.
func Below[T ~uint8 | ~uint16 | ~uint32](table []T, limit int) bool {
	var a, b T
	for i := 1; i < len(table); i += 2 {
		a, b = max(a, table[i-1]), max(b, table[i])
	}
	return len(table) == 0 || int64(max(a, b, table[len(table)-1])) < int64(limit)
}
