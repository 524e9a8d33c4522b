//go:build !purego

// These kernels follow those that gen writes for amd64. They are written out here
// because avo knows no arm64.

#include "textflag.h"

// WEIGHTS sets byte i of V30 to 1<<(i%8).
#define WEIGHTS \
	MOVD $0x8040201008040201, R8; \
	VDUP R8, V30.D2

// BITS sets R8 to a bit for each byte of V0, all of which are 0 or 0xff. It needs WEIGHTS.
#define BITS \
	VAND  V30.B16, V0.B16, V0.B16; \
	VADDP V0.B16, V0.B16, V0.B16;  \
	VADDP V0.B16, V0.B16, V0.B16;  \
	VADDP V0.B16, V0.B16, V0.B16;  \
	VMOV  V0.H[0], R8

// The lane walk has R0 = column, R1 = next, R2 = src, R3 = states, and the lanes'
// states in R10 to R17. NEON cannot gather, so the lanes are ordinary registers.
#define STEP(offset, state) \
	MOVBU (offset)(R2), R8;  \
	MOVWU (R0)(R8<<2), R8;   \
	ADD   R8, state;         \
	MOVHU (R1)(state<<1), state

#define STEP_AND_STORE(offset, state) \
	STEP(offset, state); \
	MOVH state, (2*offset)(R3)

#define START(offset, state) MOVD ZR, state

#define EACH_LANE(do, length) \
	do(0*length, R10); \
	do(1*length, R11); \
	do(2*length, R12); \
	do(3*length, R13); \
	do(4*length, R14); \
	do(5*length, R15); \
	do(6*length, R16); \
	do(7*length, R17)

#define WALK(length) \
	EACH_LANE(START, length);          \
	MOVD $7, R4;                       \
	SUB  R4, R2;                       \
warm:                                  \
	EACH_LANE(STEP, length);           \
	ADD  $1, R2;                       \
	SUB  $1, R4;                       \
	CBNZ R4, warm;                     \
	MOVD $length, R4;                  \
loop:                                  \
	EACH_LANE(STEP_AND_STORE, length); \
	ADD  $1, R2;                       \
	ADD  $2, R3;                       \
	SUB  $1, R4;                       \
	CBNZ R4, loop

// func walkShort(column *[256]uint32, next *uint16, src *byte, states *uint16)
TEXT ·walkShort(SB), NOSPLIT, $0-32
	MOVD column+0(FP), R0
	MOVD next+8(FP), R1
	MOVD src+16(FP), R2
	MOVD states+24(FP), R3
	WALK(32)
	RET

// func walkLong(column *[256]uint32, next *uint16, src *byte, states *uint16)
TEXT ·walkLong(SB), NOSPLIT, $0-32
	MOVD column+0(FP), R0
	MOVD next+8(FP), R1
	MOVD src+16(FP), R2
	MOVD states+24(FP), R3
	WALK(256)
	RET

// func markNEON(states *uint16, accepting uint16, marks []uint64)
TEXT ·markNEON(SB), NOSPLIT, $0-40
	MOVD  states+0(FP), R0
	MOVHU accepting+8(FP), R1
	MOVD  marks_base+16(FP), R3
	MOVD  marks_len+24(FP), R4
	LSL   $2, R4
	VDUP  R1, V2.H8
	WEIGHTS

loop:
	VLD1.P 32(R0), [V0.H8, V1.H8]
	VUMIN  V2.H8, V0.H8, V0.H8
	VUMIN  V2.H8, V1.H8, V1.H8
	VCMEQ  V2.H8, V0.H8, V0.H8
	VCMEQ  V2.H8, V1.H8, V1.H8
	VUZP1  V1.B16, V0.B16, V0.B16
	BITS
	MOVH.P R8, 2(R3)
	SUB    $1, R4
	CBNZ   R4, loop
	RET

// The shift-or filters take 16 places a round, as two groups of eight. A group's
// words are shifted to their places and ORed in one vector, whose low half is then
// what the group refuses of itself, and whose high half what it refuses of the next.
//
// R0 = words, R1 = carry, R4 = chunks and then rounds, V3 and V4 = the groups,
// V5 = the last round's V4, V28 = ones, V29 = zeros.
#define SHIFT_OR \
	LSL   $2, R4;        \
	VDUP  R1, V5.D2;     \
	VMOVI $255, V28.B16; \
	VMOVI $0, V29.B16;   \
	WEIGHTS

// LOOK_UP sets V2 to the word whose index is some bits of a register.
#define LOOK_UP(indexes, bit, width) \
	UBFX  $(bit), indexes, $width, R8; \
	FMOVD (R0)(R8<<3), F2

#define PLACE(place, indexes, bit, width, group) \
	LOOK_UP(indexes, bit, width);              \
	VEXT $(16-place), V2.B16, V29.B16, V2.B16; \
	VORR V2.B16, group.B16, group.B16

// ODD begins a group with its odd places, whose indexes are 16 bits apart from bit on.
#define ODD(indexes, bit, width, group) \
	LOOK_UP(indexes, bit, width);            \
	VEXT $15, V2.B16, V29.B16, group.B16;    \
	PLACE(3, indexes, bit+16, width, group); \
	PLACE(5, indexes, bit+32, width, group); \
	PLACE(7, indexes, bit+48, width, group)

// EVEN adds the other places.
#define EVEN(indexes, width, group) \
	LOOK_UP(indexes, 0, width);          \
	VORR V2.B16, group.B16, group.B16;   \
	PLACE(2, indexes, 16, width, group); \
	PLACE(4, indexes, 32, width, group); \
	PLACE(6, indexes, 48, width, group)

// PASSED ends a round with the buckets that pass in V3, and their marks in R8.
#define PASSED \
	VEXT   $8, V4.B16, V5.B16, V5.B16; \
	VORR   V5.B16, V3.B16, V3.B16;     \
	VMOV   V4.B16, V5.B16;             \
	VEOR   V28.B16, V3.B16, V3.B16;    \
	VCMTST V3.B16, V3.B16, V0.B16;     \
	BITS

// func classesNEON(words *[256]uint64, carry uint64, src *byte, buckets *byte, marks []uint64)
TEXT ·classesNEON(SB), NOSPLIT, $0-56
	MOVD words+0(FP), R0
	MOVD carry+8(FP), R1
	MOVD src+16(FP), R2
	MOVD buckets+24(FP), R5
	MOVD marks_base+32(FP), R3
	MOVD marks_len+40(FP), R4
	SHIFT_OR

loop:
	LDP.P  16(R2), (R10, R11)
	ODD(R10, 8, 8, V3)
	ODD(R11, 8, 8, V4)
	EVEN(R10, 8, V3)
	EVEN(R11, 8, V4)
	PASSED
	VST1.P [V3.B16], 16(R5)
	MOVHU  (R3), R9
	ORR    R9, R8
	MOVH.P R8, 2(R3)
	SUB    $1, R4
	CBNZ   R4, loop
	RET

// HASH sets R10 and R11 to pairWord of the eight pairs at from, but for the bits
// above the tenth. V27 clears the case.
#define HASH(from) \
	VLD1.P 16(from), [V0.B16];      \
	VAND   V27.B16, V0.B16, V0.B16; \
	VUSHR  $8, V0.H8, V1.H8;        \
	VSHL   $5, V0.H8, V0.H8;        \
	VEOR   V1.B16, V0.B16, V0.B16;  \
	VMOV   V0.D[0], R10;            \
	VMOV   V0.D[1], R11

// func pairsNEON(words *[1024]uint64, carry uint64, src *byte, stride int, marks []uint64)
TEXT ·pairsNEON(SB), NOSPLIT, $0-56
	MOVD  words+0(FP), R0
	MOVD  carry+8(FP), R1
	MOVD  src+16(FP), R2
	MOVD  stride+24(FP), R6
	MOVD  marks_base+32(FP), R3
	MOVD  marks_len+40(FP), R4
	SUB   $1, R2, R5
	VMOVI $0xdf, V27.B16
	SHIFT_OR

loop:
	HASH(R2)
	ODD(R10, 0, 10, V3)
	ODD(R11, 0, 10, V4)
	TBNZ $1, R6, done // a stride of 2
	HASH(R5)
	EVEN(R10, 10, V3)
	EVEN(R11, 10, V4)

done:
	PASSED
	MOVH.P R8, 2(R3)
	SUB    $1, R4
	CBNZ   R4, loop
	RET

// The two searches end with a vector that overlaps the one before, so they read
// nothing outside the data. IF_ANY jumps if V0 is not zero, and keeps it.
#define IF_ANY(label) \
	VMOV V0.D[0], R8; \
	VMOV V0.D[1], R9; \
	ORR  R9, R8;      \
	CBNZ R8, label

// func lastNEON(set *[32]byte, data []byte) int
TEXT ·lastNEON(SB), NOSPLIT, $0-40
	MOVD set+0(FP), R0
	MOVD data_base+8(FP), R1
	MOVD data_len+16(FP), R2
	VLD1 (R0), [V10.B16, V11.B16]
	WEIGHTS

loop:
	SUBS   $16, R2
	CSEL   LT, ZR, R2, R2
	ADD    R1, R2, R3
	VLD1   (R3), [V0.B16]
	VUSHR  $4, V0.B16, V1.B16
	VTBL   V1.B16, [V30.B16], V1.B16          // the bit
	VUSHR  $7, V0.B16, V2.B16
	VSLI   $4, V2.B16, V0.B16
	VTBL   V0.B16, [V10.B16, V11.B16], V0.B16 // the entry, in its half
	VCMTST V1.B16, V0.B16, V0.B16
	IF_ANY(found)
	CBNZ   R2, loop
	MOVD   $-1, R2
	MOVD   R2, ret+32(FP)
	RET

found:
	BITS
	CLZ  R8, R8
	ADD  $63, R2
	SUB  R8, R2
	MOVD R2, ret+32(FP)
	RET

// ALLOWED sets a vector to the buckets that allow each byte from a place of R3 on.
#define ALLOWED(place, low, high, buckets) \
	FMOVQ place(R3), F2;             \
	VUSHR $4, V2.B16, V3.B16;        \
	VAND  V27.B16, V2.B16, V2.B16;   \
	VTBL  V2.B16, [low.B16], V2.B16;  \
	VTBL  V3.B16, [high.B16], V3.B16; \
	VAND  V2.B16, V3.B16, buckets.B16

// func skipNEON(exits *[3][32]byte, data []byte) int
TEXT ·skipNEON(SB), NOSPLIT, $0-40
	MOVD   exits+0(FP), R0
	MOVD   data_base+8(FP), R1
	MOVD   data_len+16(FP), R4
	SUB    $18, R4             // where the final vector starts
	MOVD   $-16, R2
	VLD1.P 64(R0), [V10.B16, V11.B16, V12.B16, V13.B16]
	VLD1   (R0), [V14.B16, V15.B16]
	VMOVI  $15, V27.B16

loop:
	ADD  $16, R2
	CMP  R4, R2
	CSEL GT, R4, R2, R2
	ADD  R1, R2, R3
	ALLOWED(0, V10, V11, V0)
	ALLOWED(1, V12, V13, V1)
	VAND V1.B16, V0.B16, V0.B16
	ALLOWED(2, V14, V15, V1)
	VAND V1.B16, V0.B16, V0.B16
	IF_ANY(found)
	CMP  R4, R2
	BNE  loop
	ADD  $16, R2
	MOVD R2, ret+32(FP)
	RET

found:
	VCMTST V0.B16, V0.B16, V0.B16
	WEIGHTS
	BITS
	RBIT   R8, R8
	CLZ    R8, R8
	ADD    R8, R2
	MOVD   R2, ret+32(FP)
	RET
