package quic

import (
	"encoding/binary"

	"golang.org/x/crypto/cryptobyte"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

const (
	helloHeaderSize = 4
	maxHello        = 64 << 10
)

// A cryptoStream joins the CRYPTO frames of one side's Initial packets into its hello.
// They come in any order: some clients shuffle them on purpose.
type cryptoStream struct {
	data    decoder.Buffer
	arrived decoder.Buffer // 1 for each byte of data that has come
	joined  int            // the leading bytes that all have
	done    bool           // the hello has been emitted, or given up
}

var zeros [2048]byte

// add takes a frame that ends within maxHello. Bytes that come twice keep their first value.
func (s *cryptoStream) add(env *decoder.Env, offset int, data []byte) {
	for end := offset + len(data); len(s.data) < end; {
		more := zeros[:min(end-len(s.data), len(zeros))]
		s.data.Append(env, more)
		s.arrived.Append(env, more)
	}
	for i, c := range data {
		if s.arrived[offset+i] == 0 {
			s.data[offset+i], s.arrived[offset+i] = c, 1
		}
	}
	for s.joined < len(s.data) && s.arrived[s.joined] != 0 {
		s.joined++
	}
}

// hello returns the start of the stream's first message, and whether that is all of it.
func (s *cryptoStream) hello() (message []byte, isWhole bool) {
	if s.joined < helloHeaderSize {
		return nil, false
	}
	size := helloHeaderSize + int(binary.BigEndian.Uint32(s.data)&0xffffff)
	return s.data[:min(size, s.joined)], size <= s.joined
}

func (s *cryptoStream) release(env *decoder.Env) {
	s.data.Release(env)
	s.arrived.Release(env)
	*s = cryptoStream{}
}

// The types of the frames that an Initial packet may have (RFC 9000, 17.2.2).
const (
	paddingFrame = 0x00
	pingFrame    = 0x01
	ackFrame     = 0x02
	ackECNFrame  = 0x03
	cryptoFrame  = 0x06
	closeFrame   = 0x1c
)

// nextCrypto reads through the next CRYPTO frame. At the end of the frames, its data is nil.
func nextCrypto(in *cryptobyte.String) (offset uint64, data cryptobyte.String, ok bool) {
	for ok = true; ok && !in.Empty(); {
		var kind uint64
		switch kind, ok = readNumber(in); kind {
		case paddingFrame, pingFrame:
		case ackFrame, ackECNFrame:
			ok = skipAck(in, kind == ackECNFrame)
		case closeFrame:
			var reason cryptobyte.String
			ok = skipNumbers(in, 2) && readSized(in, &reason)
		case cryptoFrame:
			offset, ok = readNumber(in)
			ok = ok && readSized(in, &data)
			return offset, data, ok
		default:
			ok = false
		}
	}
	return 0, nil, ok
}

func skipAck(in *cryptobyte.String, hasECN bool) bool {
	if !skipNumbers(in, 2) {
		return false
	}
	ranges, ok := readNumber(in)
	return ok && skipNumbers(in, 1+2*ranges) && (!hasECN || skipNumbers(in, 3))
}
