package quic

import (
	"encoding/hex"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The values are from appendix A of RFC 9001 and of RFC 9369.
func TestKeysOfTheStandards(t *testing.T) {
	for _, c := range []struct {
		version version
		sender  traffic.Direction
		nonce   string
	}{
		{version1, traffic.ToServer, "fa044b2f42a3fd3b46fb255c"},
		{version1, traffic.ToClient, "0ac1493ca1905853b0bba03e"},
		{version2, traffic.ToServer, "91f73e2351d8fa91660e909f"},
		{version2, traffic.ToClient, "dd13c276499c0249d3310652"},
	} {
		k, err := initialKeys(c.version, []byte("\x83\x94\xc8\xf0\x3e\x51\x57\x08"), c.sender)
		if got := hex.EncodeToString(k.nonce); err != nil || got != c.nonce {
			t.Errorf("version %v, %v: got %s, %v", c.version, c.sender, got, err)
		}
	}
}
