package decode

import "encoding/binary"

func radiotap(b []byte) (header, []byte) {
	const hasTimer, hasFlags, extended, flagPadded = 1 << 0, 1 << 1, 1 << 31, 0x20
	if len(b) < 8 {
		return malformed, nil
	}
	size, present := int(binary.LittleEndian.Uint16(b[2:])), binary.LittleEndian.Uint32(b[4:])
	if size < 8 || size > len(b) {
		return malformed, nil
	}
	flagsAt := 8
	for flagsAt+4 <= size && binary.LittleEndian.Uint32(b[flagsAt-4:])&extended != 0 {
		flagsAt += 4
	}
	if present&hasTimer != 0 {
		flagsAt = (flagsAt+7)&^7 + 8
	}
	return wireless(b[size:], present&hasFlags != 0 && flagsAt < size && b[flagsAt]&flagPadded != 0)
}

func prism(b []byte) (header, []byte) {
	if len(b) < 8 {
		return malformed, nil
	}
	size := min(binary.LittleEndian.Uint32(b[4:]), be32(b[4:])) // in either byte order
	if size > uint32(len(b)) {
		return malformed, nil
	}
	return wireless(b[size:], false)
}

// wireless removes an 802.11 header, which some drivers have padded to a multiple of four bytes.
func wireless(b []byte, padded bool) (header, []byte) {
	const (
		typeMask, typeData, noData, qos = 0x0c, 0x08, 0x40, 0x80 // in the first byte
		fourAddresses, protected, order = 0x03, 0x40, 0x80       // in the second
		aggregate                       = 0x80                   // in the QoS field
	)
	if len(b) < 2 {
		return malformed, nil
	}
	if b[0]&(typeMask|noData) != typeData {
		return notIP, nil
	}
	size, subframeHeader := 24, 0
	if b[1]&fourAddresses == fourAddresses {
		size += 6
	}
	if b[0]&qos != 0 {
		if len(b) > size && b[size]&aggregate != 0 {
			subframeHeader = 14
		}
		size += 2
		if b[1]&order != 0 {
			size += 4
		}
	}
	if padded {
		size = (size + 3) &^ 3
	}
	next, body := skip(b, size+subframeHeader, llc)
	// Some drivers decrypt a frame and leave its flag set.
	if b[1]&protected != 0 && !isSNAP(body) {
		return encrypted, nil
	}
	return next, body
}
