// Package simd holds the kernels: the loops that see every byte. Each has a
// portable form, and a faster one in assembly: on amd64, chosen at run time by what
// the processor has, and for most kernels on arm64. The build tag purego
// leaves the assembly out.
//
// Walk, Translate and Sift work on a padded copy of the input, in whole chunks.
// They note the places that they find in marks, one bit for each byte:
//
//	src    | Padding | chunk 0  | chunk 1  | ...
//	marks            | marks[0] | marks[1] | ...    byte i is bit i%64 of marks[i/64]
package simd

//go:generate go run -C gen . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg simd

const (
	// Chunk is the number of bytes that one word of marks stands for.
	Chunk = 64
	// Padding is the number of bytes before the input that a kernel may read. A
	// kernel's src begins with them.
	Padding = 64
	// Depth is the most bytes that decide a mark or a state.
	Depth = 8
)

func nonZeroPortable(marks []uint64) (set uint64) {
	for i, mark := range marks {
		set |= (mark | -mark) >> 63 << (i % 64)
	}
	return set
}
