package ssl

import (
	"crypto/md5"
	"encoding/binary"
	"encoding/hex"
	"strconv"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Fingerprints is the schema of what a hello tells of its sender's software. QUIC shares it.
var Fingerprints traffic.Schema

// The fingerprints.
var (
	JA3String = Fingerprints.Buffer(traffic.BufferInfo{
		Keyword: "ja3.string", Directions: traffic.Requests,
		Doc: "the JA3 string of the client's hello",
	})
	JA3Hash = Fingerprints.Buffer(traffic.BufferInfo{
		Keyword: "ja3.hash", Directions: traffic.Requests,
		Doc: "the MD5 of the JA3 string",
	})
	JA3SString = Fingerprints.Buffer(traffic.BufferInfo{
		Keyword: "ja3s.string", Directions: traffic.Responses,
		Doc: "the JA3S string of the server's hello",
	})
	JA3SHash = Fingerprints.Buffer(traffic.BufferInfo{
		Keyword: "ja3s.hash", Directions: traffic.Responses,
		Doc: "the MD5 of the JA3S string",
	})
	JA4Hash = Fingerprints.Buffer(traffic.BufferInfo{
		Keyword: "ja4.hash", Directions: traffic.Requests,
		Doc: "the JA4 fingerprint of the client's hello, such as t13d1516h2_8daaf6152771_e5627efa2ab1",
	})
)

// Value returns a buffer of Fingerprints in scratch memory, or nil if the hello lacks it.
func (h *Hello) Value(env *decoder.Env, b traffic.Buffer) []byte {
	if h.ciphers == nil {
		return nil
	}
	switch {
	case b == JA3String && h.fromClient, b == JA3SString && !h.fromClient:
		return h.ja3(env)
	case b == JA3Hash && h.fromClient, b == JA3SHash && !h.fromClient:
		sum := md5.Sum(h.ja3(env))
		return hex.AppendEncode(env.Scratch(2*len(sum)), sum[:])
	case b == JA4Hash && h.fromClient:
		return h.ja4(env)
	}
	return nil
}

func (h *Hello) ja3(env *decoder.Env) []byte { return h.appendJA3(env.Scratch(4 * h.size)) }

// isGrease reports whether a code is one of those that clients send at random (RFC 8701).
func isGrease(code uint16) bool { return code&0x0f0f == 0x0a0a && code>>8 == code&0xff }

// appendJA3 appends the JA3 string of a client's hello, or the JA3S string of a server's.
func (h *Hello) appendJA3(out []byte) []byte {
	out = append(strconv.AppendUint(out, uint64(h.version), 10), ',')
	out = append(appendCodes(out, h.ciphers), ',')
	for kind := range h.allExtensions() {
		out = appendCode(out, kind)
	}
	if h.fromClient {
		out = append(appendCodes(append(out, ','), h.extension(groupsExtension, 2)), ',')
		for _, format := range h.extension(pointFormatsExtension, 1) {
			out = appendCode(out, uint16(format))
		}
	}
	return out
}

func appendCodes(out, list []byte) []byte {
	for ; len(list) >= 2; list = list[2:] {
		out = appendCode(out, binary.BigEndian.Uint16(list))
	}
	return out
}

func appendCode(out []byte, code uint16) []byte {
	if isGrease(code) {
		return out
	}
	if out[len(out)-1] != ',' {
		out = append(out, '-')
	}
	return strconv.AppendUint(out, uint64(code), 10)
}
