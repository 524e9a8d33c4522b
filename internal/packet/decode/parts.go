package decode

import "iter"

// These read the insides of messages that a Decoder leaves whole, for the rules that ask.

// ICMPv4HeaderSize returns how much of a message of 8 bytes or more is fields, and not data.
// That is more than its length if it is cut short.
func ICMPv4HeaderSize(b []byte) int {
	const advertisement, timestamp, timestampReply = 9, 13, 14
	switch b[0] {
	case advertisement:
		return 8 + int(b[4])*4*int(b[5])
	case timestamp, timestampReply:
		return 20
	}
	return 8
}

// An IGMPFault is what is wrong with an IGMP message.
type IGMPFault uint8

// The faults.
const (
	IGMPIntact    IGMPFault = iota
	IGMPShort               // it lacks the fixed fields
	IGMPShortList           // it ends before the last of its sources or records
	IGMPBadCount            // a record's lists do not fit, or no packet could hold the sources
)

// IGMPHeaderSize returns the size of an IGMP message's fields, with the lists of version 3.
func IGMPHeaderSize(b []byte) (int, IGMPFault) {
	const fixedSize, query, querySize, mostSources, report, recordSize = 8, 0x11, 12, (65535 - 24 - 12) / 4, 0x22, 8
	size := fixedSize
	switch {
	case len(b) < fixedSize:
		return 0, IGMPShort
	case b[0] == query && len(b) >= querySize:
		sources := int(be16(b[10:]))
		if sources > mostSources {
			return 0, IGMPBadCount
		}
		if size = querySize + 4*sources; size > len(b) {
			return 0, IGMPShortList
		}
	case b[0] == report:
		for range be16(b[6:]) {
			if size+recordSize > len(b) {
				return 0, IGMPShortList
			}
			if size += recordSize + 4*(int(b[size+1])+int(be16(b[size+2:]))); size > len(b) {
				return 0, IGMPBadCount
			}
		}
	}
	return size, IGMPIntact
}

// SCTPHeaderSize is that of the header before the chunks.
const SCTPHeaderSize = 12

// CutChunk splits off the first of some SCTP chunks, without its padding. It is nil if it is broken.
func CutChunk(b []byte) (chunk, rest []byte) {
	if len(b) < 4 || be16(b[2:]) < 4 || int(be16(b[2:])) > len(b) {
		return nil, nil
	}
	size := int(be16(b[2:]))
	return b[:size], b[min((size+3)&^3, len(b)):]
}

// Chunks yields the chunks in an SCTP packet's payload, up to one that is broken.
func Chunks(payload []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for chunk, rest := CutChunk(payload); chunk != nil && yield(chunk); {
			chunk, rest = CutChunk(rest)
		}
	}
}

// ChunkData returns the user's bytes in a chunk, or false if it is no DATA chunk.
func ChunkData(chunk []byte) ([]byte, bool) {
	const data, headerSize = 0, 16
	if chunk[0] != data || len(chunk) < headerSize {
		return nil, false
	}
	return chunk[headerSize:], true
}
