package ssl

import (
	"encoding/binary"
	"iter"
	"strconv"

	"golang.org/x/crypto/cryptobyte"
)

// Extension types.
const (
	serverNameExtension        = 0
	groupsExtension            = 10
	pointFormatsExtension      = 11
	protocolsExtension         = 16
	supportedVersionsExtension = 43
)

const (
	randomSize   = 32
	maxProtocols = 256 // bounds the quadratic cost of asking for each in turn
)

// hello is a client's or a server's hello. The parts that were cut off are nil.
type hello struct {
	fromClient bool
	version    uint16
	random     []byte
	ciphers    cryptobyte.String
	extensions cryptobyte.String
}

func parseHello(body cryptobyte.String, fromClient bool) hello {
	h := hello{fromClient: fromClient}
	var skipped cryptobyte.String
	ok := body.ReadUint16(&h.version) && body.ReadBytes(&h.random, randomSize) && body.ReadUint8LengthPrefixed(&skipped)
	if fromClient {
		ok = ok && body.ReadUint16LengthPrefixed(&h.ciphers) && body.ReadUint8LengthPrefixed(&skipped)
	} else {
		ok = ok && body.ReadBytes((*[]byte)(&h.ciphers), 2) && body.Skip(1)
	}
	if ok && body.Skip(2) {
		h.extensions = body
	}
	return h
}

func (h *hello) allExtensions() iter.Seq2[uint16, cryptobyte.String] {
	return func(yield func(uint16, cryptobyte.String) bool) {
		var kind uint16
		var body cryptobyte.String
		for rest := h.extensions; rest.ReadUint16(&kind) && rest.ReadUint16LengthPrefixed(&body) && yield(kind, body); {
			body = nil
		}
	}
}

// extension returns the body of an extension, from offset on.
func (h *hello) extension(wanted uint16, offset int) cryptobyte.String {
	for kind, body := range h.allExtensions() {
		if kind == wanted && body.Skip(offset) {
			return body
		}
	}
	return nil
}

func (h *hello) serverName() []byte {
	const listLengthAndNameType = 3
	var name cryptobyte.String
	if body := h.extension(serverNameExtension, listLengthAndNameType); !body.ReadUint16LengthPrefixed(&name) {
		return nil
	}
	return name
}

func (h *hello) protocol(i int) ([]byte, bool) {
	var name cryptobyte.String
	for list := h.extension(protocolsExtension, 2); i >= 0; i-- {
		if i >= maxProtocols || !list.ReadUint8LengthPrefixed(&name) {
			return nil, false
		}
	}
	return name, true
}

// bestVersion returns the server's choice, or the highest version that a client offers.
func (h *hello) bestVersion() uint16 {
	list := h.extension(supportedVersionsExtension, 0)
	if h.fromClient {
		list.Skip(1)
	}
	best := uint16(0)
	for version := best; list.ReadUint16(&version); {
		if draft := version>>8 == 0x7f || version>>8 == 0xfb; draft {
			version = version13
		}
		if version <= version13 {
			best = max(best, version)
		}
	}
	if best == 0 {
		return h.version
	}
	return best
}

// isGrease reports whether a code is one of those that clients send at random (RFC 8701).
func isGrease(code uint16) bool { return code&0x0f0f == 0x0a0a && code>>8 == code&0xff }

// appendJA3 appends the JA3 string of a client's hello, or the JA3S string of a server's.
func (h *hello) appendJA3(out []byte) []byte {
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
