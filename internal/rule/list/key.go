package list

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/netip"
)

// A Type says what the entries of a list are.
type Type string

// The types. SHA1 is for lists of files only: no dataset has it.
const (
	String Type = "string"
	MD5    Type = "md5"
	SHA1   Type = "sha1"
	SHA256 Type = "sha256"
	IPv4   Type = "ipv4"
	IP     Type = "ip" // of either version
)

// forms says how a list writes the entries of each type.
var forms = map[Type]string{
	String: "base64, in which a list of strings is written",
	MD5:    "an MD5 hash of 32 hexadecimal digits",
	SHA1:   "a SHA-1 hash of 40 hexadecimal digits",
	SHA256: "a SHA-256 hash of 64 hexadecimal digits",
	IPv4:   "one IPv4 address",
	IP:     "one IP address",
}

// ParseType reads the type of a dataset.
func ParseType(name string) (Type, error) {
	switch t := Type(name); t {
	case String, MD5, SHA256, IPv4, IP:
		return t, nil
	case "ipv6":
		return IP, nil
	}
	return "", fmt.Errorf("the type is %q, not string, md5, sha256, ipv4 or ip", name)
}

// fits reports whether some bytes can be an entry of the type.
func (t Type) fits(key []byte) bool {
	switch n := len(key); t {
	case MD5:
		return n == md5.Size
	case SHA1:
		return n == sha1.Size
	case SHA256:
		return n == sha256.Size
	case IPv4:
		return n == 4
	case IP:
		return n == 4 || n == 16
	}
	return len(key) > 0
}

// decode returns the bytes of an entry as a list writes it. It may use the memory of scratch.
func (t Type) decode(scratch, text []byte) (key []byte, err error) {
	switch t {
	case String:
		key, err = base64.StdEncoding.AppendDecode(scratch[:0], text)
	case IPv4, IP:
		var address netip.Addr
		if err = address.UnmarshalText(text); err == nil {
			key, err = address.Unmap().WithZone("").AppendBinary(scratch[:0])
		}
	default:
		key, err = hex.AppendDecode(scratch[:0], text)
	}
	if err != nil || !t.fits(key) {
		return nil, fmt.Errorf("%.80q is not %s", text, forms[t])
	}
	return key, nil
}

// encode undoes decode.
func (t Type) encode(text, key []byte) []byte {
	switch t {
	case String:
		return base64.StdEncoding.AppendEncode(text, key)
	case IPv4, IP:
		address, _ := netip.AddrFromSlice(key)
		return address.AppendTo(text)
	}
	return hex.AppendEncode(text, key)
}
