package quic

import (
	"bytes"
	"math/bits"

	"golang.org/x/crypto/cryptobyte"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// A googleHello is the hello of Google's versions, which is no TLS message:
//
//	"CHLO" | number of tags, padding | each tag and the end of its value | the values
type googleHello []byte

const tagSize, entrySize, entriesAt = 4, 8, 8

// findGoogleHello returns the client's hello among a packet's frames, as far as the packet has it, or nil.
func findGoogleHello(v version, in cryptobyte.String) googleHello {
	const padding, stopWaiting, ping, crypto, stream, ack = 0x00, 0x06, 0x07, 0x08, 0x80, 0x40
	for kind := uint8(0); in.ReadUint8(&kind); {
		var data cryptobyte.String
		var ok bool
		switch {
		case kind&stream != 0:
			data, ok = readStreamFrame(v, kind, &in)
		case kind == crypto:
			ok = skipNumbers(&in, 1) && readSized(&in, &data)
		case kind&ack != 0, kind == stopWaiting:
			// The size of these depends on the connection's state, so the hello is found by its tag.
			data, ok = in[max(0, bytes.Index(in, []byte("CHLO"))):], false
		default:
			ok = kind == padding || kind == ping
		}
		if bytes.HasPrefix(data, []byte("CHLO")) {
			return googleHello(data)
		}
		if !ok {
			break
		}
	}
	return nil
}

// readStreamFrame reads a frame whose type, 1fdooossB, gives the sizes of its stream's id and its offset.
func readStreamFrame(v version, kind uint8, in *cryptobyte.String) (data cryptobyte.String, ok bool) {
	const hasLength = 0x20
	offsetSize := int(kind >> 2 & 7)
	if !in.Skip(1 + int(kind&3) + offsetSize + min(offsetSize, 1)) {
		return nil, false
	}
	size := uint16(len(*in))
	if kind&hasLength != 0 && in.ReadUint16(&size) && v < google39 {
		size = bits.ReverseBytes16(size)
	}
	ok = in.ReadBytes((*[]byte)(&data), int(size))
	return data, ok
}

// tags yields each tag, without its padding, and as much of its value as there is.
func (h googleHello) tags(yield func(tag, value []byte) bool) {
	f := decoder.Fields{Data: h}
	count := f.Uint16(tagSize)
	values, start := f.From(entriesAt+count*entrySize), 0
	for at := entriesAt; count > 0 && at+entrySize <= len(h); at, count = at+entrySize, count-1 {
		end := f.Uint32(at + tagSize)
		if !yield(bytes.TrimRight(h[at:at+tagSize], "\x00"), values.Bytes(start, end-start)) {
			return
		}
		start = end
	}
}

// isCut reports whether the hello goes on in another packet.
func (h googleHello) isCut() bool {
	f := decoder.Fields{Data: h}
	valuesAt := entriesAt + f.Uint16(tagSize)*entrySize
	return valuesAt > len(h) || valuesAt > entriesAt && f.Uint32(valuesAt-tagSize) > len(h)-valuesAt
}

func (h googleHello) value(wanted string) []byte {
	for tag, value := range h.tags {
		if string(tag) == wanted {
			return value
		}
	}
	return nil
}

// cyuVersions are as in Suricata, which writes 44 for version 45 too.
var cyuVersions = map[version]string{google43: "43", google44: "44", google45: "44", google46: "46"}

// cyu returns the hello's CYU string, or nil for a version that has none.
func (h googleHello) cyu(env *decoder.Env, v version) []byte {
	if len(h) == 0 || cyuVersions[v] == "" {
		return nil
	}
	out, separator := append(env.Scratch(len(h)), cyuVersions[v]...), byte(',')
	for tag := range h.tags {
		out, separator = append(append(out, separator), tag...), '-'
	}
	return out
}
