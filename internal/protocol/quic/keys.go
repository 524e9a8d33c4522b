package quic

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// salt returns the public value from which a version derives the keys of its Initial packets,
// or "" if it is not known.
func (v version) salt() string {
	const draft = 0xff000000
	switch {
	case v == version1, draft+33 <= v && v <= draft+34:
		return "\x38\x76\x2c\xf7\xf5\x59\x34\xb3\x4d\x17\x9a\xe6\xa4\xc8\x0c\xad\xcc\xbb\x7f\x0a"
	case v == version2:
		return "\x0d\xed\xe3\xde\xf7\x00\xa6\xdb\x81\x93\x81\xbe\x6e\x26\x9d\xcb\xf9\xbd\x2e\xd9"
	case draft+29 <= v && v <= draft+32:
		return "\xaf\xbf\xec\x28\x99\x93\xd2\x4c\x9e\x97\x86\xf1\x9c\x61\x11\xe0\x43\x90\xa8\x99"
	case draft+23 <= v && v <= draft+28, v == 0xfaceb002:
		return "\xc3\xee\xf7\x12\xc7\x2e\xbb\x5a\x11\xa7\xd2\x43\x2b\xb4\x63\x65\xbe\xf9\xf5\x02"
	case v == google50:
		return "\x50\x45\x74\xef\xd0\x66\xfe\x2f\x9d\x94\x5c\xfc\xdb\xd3\xa7\xf0\xd3\xb5\x6b\x45"
	}
	return ""
}

const (
	keySize       = 16
	nonceSize     = 12
	maxNumberSize = 4 // of a packet's number
)

// keys protect one side's Initial packets (RFC 9001, 5).
type keys struct {
	header  cipher.Block
	payload cipher.AEAD
	nonce   []byte
}

// initialKeys derives the keys of a sender from the connection id that the client first sent to.
func initialKeys(v version, id []byte, sender traffic.Direction) (k keys, err error) {
	// expand is HKDF-Expand-Label of TLS 1.3, with no context. It keeps the first error.
	expand := func(secret []byte, label string, size int) (out []byte) {
		if label = "tls13 " + label; err == nil {
			out, err = hkdf.Expand(sha256.New, secret, string([]byte{0, byte(size), byte(len(label))})+label+"\x00", size)
		}
		return out
	}
	prefix := "quic "
	if v == version2 {
		prefix = "quicv2 "
	}
	secret, err := hkdf.Extract(sha256.New, id, []byte(v.salt()))
	secret = expand(secret, [...]string{traffic.ToServer: "client in", traffic.ToClient: "server in"}[sender], sha256.Size)
	k.nonce = expand(secret, prefix+"iv", nonceSize)
	headerKey, payloadKey := expand(secret, prefix+"hp", keySize), expand(secret, prefix+"key", keySize)
	if err != nil {
		return k, err
	}
	if k.header, err = aes.NewCipher(headerKey); err != nil {
		return k, err
	}
	block, err := aes.NewCipher(payloadKey)
	if err == nil {
		k.payload, err = cipher.NewGCM(block)
	}
	return k, err
}

// open returns the frames of an Initial packet, in room, or false if they were not sealed with these keys.
func (p *packet) open(room, id []byte, sender traffic.Direction) ([]byte, bool) {
	sample := p.content + maxNumberSize
	if len(p.data) < sample+aes.BlockSize {
		return nil, false
	}
	k, err := initialKeys(p.version, id, sender)
	if err != nil {
		return nil, false
	}
	var mask [aes.BlockSize]byte
	k.header.Encrypt(mask[:], p.data[sample:])
	header := room[:sample]
	copy(header, p.data)
	header[0] ^= mask[0] & 0x0f
	header = header[:p.content+1+int(header[0]&3)]
	number := header[p.content:] // all of it, since so few packets have been sent
	for i := range number {
		number[i] ^= mask[1+i]
		k.nonce[nonceSize-len(number)+i] ^= number[i]
	}
	frames, err := k.payload.Open(header[len(header):], k.nonce, p.data[len(header):], header)
	return frames, err == nil
}
