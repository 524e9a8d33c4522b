package ssl

import (
	"iter"

	"golang.org/x/crypto/cryptobyte"
)

// Extension types.
const (
	serverNameExtension        = 0
	groupsExtension            = 10
	pointFormatsExtension      = 11
	signaturesExtension        = 13
	protocolsExtension         = 16
	supportedVersionsExtension = 43
)

const (
	timeSize     = 4
	randomSize   = 32
	maxProtocols = 256 // bounds the quadratic cost of asking for each in turn
)

// A Hello is a client's or a server's hello. The parts that were cut off are nil.
type Hello struct {
	OverQUIC   bool
	fromClient bool
	size       int
	version    uint16
	random     []byte
	ciphers    cryptobyte.String
	extensions cryptobyte.String
}

// ParseHello reads the body of a hello, which may be cut short.
func ParseHello(body cryptobyte.String, fromClient bool) Hello {
	h := Hello{fromClient: fromClient, size: len(body)}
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

func (h *Hello) allExtensions() iter.Seq2[uint16, cryptobyte.String] {
	return func(yield func(uint16, cryptobyte.String) bool) {
		var kind uint16
		var body cryptobyte.String
		for rest := h.extensions; rest.ReadUint16(&kind) && rest.ReadUint16LengthPrefixed(&body) && yield(kind, body); {
			body = nil
		}
	}
}

// extension returns the body of an extension, from offset on.
func (h *Hello) extension(wanted uint16, offset int) cryptobyte.String {
	for kind, body := range h.allExtensions() {
		if kind == wanted && body.Skip(offset) {
			return body
		}
	}
	return nil
}

// ServerName returns the name that a client asks for, or nil.
func (h *Hello) ServerName() []byte {
	const listLengthAndNameType = 3
	var name cryptobyte.String
	if body := h.extension(serverNameExtension, listLengthAndNameType); !body.ReadUint16LengthPrefixed(&name) {
		return nil
	}
	return name
}

func (h *Hello) protocol(i int) ([]byte, bool) {
	var name cryptobyte.String
	for list := h.extension(protocolsExtension, 2); i >= 0; i-- {
		if i >= maxProtocols || !list.ReadUint8LengthPrefixed(&name) {
			return nil, false
		}
	}
	return name, true
}

// bestVersion returns the server's choice, or the highest version that a client offers.
func (h *Hello) bestVersion() uint16 {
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
