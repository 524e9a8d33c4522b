package ssl

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

const (
	ja4Size   = len("t13d1516h2_8daaf6152771_e5627efa2ab1")
	ja4Digest = 6 // the bytes of a SHA-256 that are shown
)

var ja4Versions = map[uint16]string{0x0300: "s3", 0x0301: "10", 0x0302: "11", 0x0303: "12", version13: "13"}

// ja4 returns the JA4 fingerprint of a client's hello:
//
//	t 13 d 15 16 h2 _ 8daaf6152771 _ e5627efa2ab1
//	| |  | |  |  |    |              the sorted extensions, and the signature algorithms
//	| |  | |  |  |    the sorted ciphers
//	| |  | |  |  the first application protocol
//	| |  | the numbers of ciphers and of extensions
//	| |  d with a server name, or else i
//	| the version
//	t over TCP, or q over QUIC
func (h *Hello) ja4(env *decoder.Env) []byte {
	var room [3][64]uint16
	ciphers := appendPlainCodes(room[0][:0], h.ciphers)
	signatures := appendPlainCodes(room[1][:0], h.extension(signaturesExtension, 2))
	extensions := room[2][:0]
	for kind := range h.allExtensions() {
		if !isGrease(kind) {
			extensions = append(extensions, kind)
		}
	}
	transport, target := byte('t'), byte('i')
	if h.OverQUIC {
		transport = 'q'
	}
	if slices.Contains(extensions, serverNameExtension) {
		target = 'd'
	}
	out := append(env.Scratch(ja4Size), transport)
	out = append(append(out, cmp.Or(ja4Versions[h.bestVersion()], "00")...), target)
	out = h.appendProtocolEnds(appendCount(appendCount(out, len(ciphers)), len(extensions)))

	extensions = slices.DeleteFunc(extensions, func(kind uint16) bool { return kind == serverNameExtension || kind == protocolsExtension })
	slices.Sort(ciphers)
	slices.Sort(extensions)
	text := env.Scratch(3 * h.size)
	out = appendDigest(out, appendHexCodes(text, ciphers))
	return appendDigest(out, appendHexCodes(append(appendHexCodes(text, extensions), '_'), signatures))
}

// appendPlainCodes appends the codes of a list but for GREASE.
func appendPlainCodes(codes []uint16, list []byte) []uint16 {
	for ; len(list) >= 2; list = list[2:] {
		if code := binary.BigEndian.Uint16(list); !isGrease(code) {
			codes = append(codes, code)
		}
	}
	return codes
}

func appendCount(out []byte, n int) []byte {
	n = min(n, 99)
	return append(out, byte('0'+n/10), byte('0'+n%10))
}

// appendProtocolEnds appends the first and last characters of the first application protocol,
// or of its hexadecimal form unless both are letters or digits.
func (h *Hello) appendProtocolEnds(out []byte) []byte {
	name, _ := h.protocol(0)
	if len(name) == 0 || len(name) == 2 && isGrease(binary.BigEndian.Uint16(name)) {
		return append(out, "00"...)
	}
	first, last := name[0], name[len(name)-1]
	if !isAlphanumeric(first) || !isAlphanumeric(last) {
		first, last = lowerHex[first>>4], lowerHex[last&0xf]
	}
	return append(out, first, last)
}

func isAlphanumeric(c byte) bool { return c-'0' < 10 || ascii.Lower(c)-'a' < 26 }

func appendHexCodes(out []byte, codes []uint16) []byte {
	for i, code := range codes {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendHex(out, []byte{byte(code >> 8), byte(code)}, lowerHex, "")
	}
	return out
}

func appendDigest(out, text []byte) []byte {
	sum := sha256.Sum256(text)
	return hex.AppendEncode(append(out, '_'), sum[:ja4Digest])
}
