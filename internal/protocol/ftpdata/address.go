package ftpdata

import (
	"bytes"
	"math"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

// ParseHostPort finds "h1,h2,h3,h4,p1,p2" in the argument of PORT or the text of reply 227,
// where RFC 1123 lets it stand anywhere. If there is none, the port is 0.
func ParseHostPort(text []byte) netip.AddrPort {
	var fields [6]byte
	for n := 0; len(text) > 0; {
		value, digits := header.Number(text, 10)
		if digits == 0 || value > math.MaxUint8 {
			n, text = 0, text[max(digits, 1):]
			continue
		}
		fields[n] = byte(value)
		if n++; n == len(fields) {
			return netip.AddrPortFrom(netip.AddrFrom4([4]byte(fields[:4])), uint16(fields[4])<<8|uint16(fields[5]))
		}
		rest, more := bytes.CutPrefix(header.Trim(text[digits:]), []byte{','})
		if text = header.Trim(rest); !more {
			n = 0
		}
	}
	return netip.AddrPort{}
}

// ParseExtended reads "|family|address|port|" of RFC 2428, with any delimiter: the argument of
// EPRT, or what is in the brackets of reply 229, which has no address. If it cannot, the port is 0.
func ParseExtended(text []byte) netip.AddrPort {
	if len(text) == 0 {
		return netip.AddrPort{}
	}
	var fields [3][]byte
	rest, ok := text[1:], false
	for i := range fields {
		if fields[i], rest, ok = bytes.Cut(rest, text[:1]); !ok {
			return netip.AddrPort{}
		}
	}
	port, _ := header.Number(fields[2], 10)
	if port > math.MaxUint16 {
		return netip.AddrPort{}
	}
	var addr netip.Addr // without one, the sender's is meant
	if len(fields[1]) > 0 {
		addr, _ = netip.ParseAddr(string(fields[1]))
	}
	return netip.AddrPortFrom(addr, uint16(port))
}
