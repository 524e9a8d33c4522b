package smb

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// Where an AUTHENTICATE message says which of its bytes are the domain and the user (MS-NLMP, 2.2.1.3).
const ntlmDomain, ntlmUser = 28, 36

// findLogon returns NTLM's AUTHENTICATE message in a security blob, whether or not SPNEGO wraps it, or nil.
func findLogon(blob []byte) []byte {
	if i := bytes.Index(blob, []byte("NTLMSSP\x00\x03\x00\x00\x00")); i >= 0 {
		return blob[i:]
	}
	return nil
}

// logonText returns a field of that message. Like Suricata, it reads UTF-16 by dropping the zeros.
func (c *command) logonText(at int) []byte {
	f := decoder.Fields{Data: c.logon}
	text := f.Bytes(f.Uint32(at+4), f.Uint16(at))
	return slices.DeleteFunc(append(c.env.Scratch(len(text)), text...), func(b byte) bool { return b == 0 })
}
