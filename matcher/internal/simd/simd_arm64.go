//go:build !purego

package simd

// walkShort stores the states after 256 bytes, and reads 7 before them.
//
//go:noescape
func walkShort(column *[256]uint32, next *uint16, src *byte, states *uint16)

// walkLong stores the states after 2048 bytes, and reads 7 before them.
//
//go:noescape
func walkLong(column *[256]uint32, next *uint16, src *byte, states *uint16)

// markNEON marks the states from accepting up.
//
//go:noescape
func markNEON(states *uint16, accepting uint16, marks []uint64)

// classesNEON is Classes.Sift.
//
//go:noescape
func classesNEON(words *[256]uint64, carry uint64, src *byte, buckets *byte, marks []uint64)

// pairsNEON is Pairs.Sift.
//
//go:noescape
func pairsNEON(words *[1024]uint64, carry uint64, src *byte, stride int, marks []uint64)

// lastNEON is ShuftiMask.Last for 16 bytes or more.
//
//go:noescape
func lastNEON(set *[32]byte, data []byte) int

// skipNEON is Exits.Skip for 18 bytes or more.
//
//go:noescape
func skipNEON(exits *[3][32]byte, data []byte) int
