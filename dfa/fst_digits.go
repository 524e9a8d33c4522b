package dfa

import (
	"encoding/binary"
	"math/bits"
	"strconv"
)

// OpenFst text is nearly all decimal numbers, whose lengths a processor cannot
// predict. So they are read and written as words of eight bytes, the first byte
// lowest, without a branch for each digit.
const (
	eachByte = 0x0101010101010101
	zeros    = '0' * eachByte
)

// wordAt returns text[i:i+8].
func wordAt(text string, i int) uint64 {
	b := text[i : i+8]
	return uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
		uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
}

// leadingNumber returns the value of the digits that begin a word, and their count.
func leadingNumber(word uint64) (value State, digits int) {
	word ^= zeros
	// Adding 118 sets the top bit of a byte from 10 up.
	digits = bits.TrailingZeros64((word+118*eachByte|word)&(128*eachByte)) / 8
	word <<= uint(64-8*digits) & 63
	// Join neighbours into numbers of two digits, then of four, then of eight.
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return State(word * (10000<<32 + 1) >> 32), digits
}

// A field is a short text that is copied as a whole array, and then cut to size.
type field struct {
	bytes [16]byte
	size  int
}

// putState writes s in decimal at the start of room, and returns its length.
func putState(room *[16]byte, s State) (digits int) {
	if s >= 1e8 {
		return len(strconv.AppendUint(room[:0], uint64(s), 10))
	}
	// Split into numbers of four digits, then of two, then of one. The products
	// and shifts divide by 100 and by 10.
	word := uint64(uint32(s)/10000) | uint64(uint32(s)%10000)<<32
	high := word * 10486 >> 20 & 0x0000007f0000007f
	word = high | (word-100*high)<<16
	high = word * 103 >> 10 & 0x000f000f000f000f
	word = high | (word-10*high)<<8
	padding := bits.TrailingZeros64(word|1<<56) / 8
	binary.LittleEndian.PutUint64(room[:], (word|zeros)>>(8*padding))
	return 8 - padding
}
