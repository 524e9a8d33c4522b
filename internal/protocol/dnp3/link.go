package dnp3

import (
	"encoding/binary"
	"slices"
)

// A link frame has a header and up to 250 bytes of user data, in blocks that each end with a checksum:
//
//	0      2       3        4            6       8    10
//	05 64  length  control  destination  source  CRC  16 bytes  CRC  16 bytes  CRC …
const (
	startBytes = "\x05\x64"
	lengthAt   = 2
	controlAt  = 3
	headerSize = 10
	blockSize  = 16
	crcSize    = 2
	minLength  = 5 // it counts the control byte and the addresses, and no checksum
	maxFrame   = 292
)

// frameSize returns the size of the frame with this header.
func frameSize(header []byte) int {
	data := max(int(header[lengthAt])-minLength, 0)
	return headerSize + data + (data+blockSize-1)/blockSize*crcSize
}

// hasUserData reports whether a frame is for the layers above.
func hasUserData(header []byte) bool {
	const confirmed, unconfirmed = 3, 4
	function := header[controlAt] & 0xf
	return function == confirmed || function == unconfirmed
}

var crcTable = func() (table [256]uint16) {
	const polynomial = 0xa6bc // 0x3d65, lowest bit first
	for i := range table {
		crc := uint16(i)
		for range 8 {
			crc = crc>>1 ^ crc&1*polynomial
		}
		table[i] = crc
	}
	return table
}()

// isIntact reports whether a block ends with the checksum of its other bytes.
func isIntact(block []byte) bool {
	end := len(block) - crcSize
	if end < 1 {
		return false
	}
	var crc uint16
	for _, c := range block[:end] {
		crc = crc>>8 ^ crcTable[byte(crc)^c]
	}
	return ^crc == binary.LittleEndian.Uint16(block[end:])
}

// areIntact checks all the blocks of a frame's user data.
func areIntact(blocks []byte) bool {
	for block := range slices.Chunk(blocks, blockSize+crcSize) {
		if !isIntact(block) {
			return false
		}
	}
	return true
}
