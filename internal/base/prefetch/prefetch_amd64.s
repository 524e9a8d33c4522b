//go:build !purego

#include "textflag.h"

#define CACHE_LINE $64

// func Read(from Address, bytes int)
TEXT ·Read(SB), NOSPLIT, $0-16
	MOVQ from+0(FP), AX
	MOVQ bytes+8(FP), CX

loop:
	PREFETCHT0 (AX)
	ADDQ       CACHE_LINE, AX
	SUBQ       CACHE_LINE, CX
	JGE        loop
	RET

// func Write(from Address, bytes int)
TEXT ·Write(SB), NOSPLIT, $0-16
	MOVQ from+0(FP), AX
	MOVQ bytes+8(FP), CX

loop:
	// PREFETCHW (AX), which Go's assembler lacks.
	BYTE $0x0f; BYTE $0x0d; BYTE $0x08
	ADDQ CACHE_LINE, AX
	SUBQ CACHE_LINE, CX
	JGE  loop
	RET
