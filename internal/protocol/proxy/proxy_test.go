package proxy

import (
	"bytes"
	"strings"
	"testing"
)

var headers = []string{
	"PROXY TCP4 203.0.113.7 198.51.100.20 51000 80\r\n",
	"PROXY TCP6 2001:db8::1 2001:db8::2 51000 80\r\n",
	"PROXY UNKNOWN\r\n",
	signature + "\x20\x00\x00\x00",
	signature + "\x21\x11\x01\x00" + strings.Repeat("\n", 256),
}

func TestHeaders(t *testing.T) {
	for _, header := range headers {
		if rest, more := Skip([]byte(header + header + "POST")); string(rest) != "POST" || more {
			t.Errorf("%q leaves %q, more: %v", header, rest, more)
		}
		for cut := 1; cut < len(header); cut++ {
			if rest, more := Skip([]byte(header[:cut])); len(rest) != cut || !more {
				t.Errorf("%q leaves %q, more: %v", header[:cut], rest, more)
			}
		}
	}
}

func TestOtherBytesStay(t *testing.T) {
	for _, data := range []string{
		"", "PROPFIND / HTTP/1.1\r\n", "PROXY / HTTP/1.1\r\n", "\r\n\r\nGET", signature + "\x31\x11\x00\x00",
		"PROXY TCP4 " + strings.Repeat("1", maxLine) + "\r\n",
	} {
		if rest, more := Skip([]byte(data)); string(rest) != data || more {
			t.Errorf("%q leaves %q, more: %v", data, rest, more)
		}
	}
}

// FuzzSkip holds that a verdict on the first bytes is the verdict on all.
func FuzzSkip(f *testing.F) {
	for _, header := range headers {
		f.Add([]byte(header+"GE"), []byte("T /"))
	}
	f.Fuzz(func(t *testing.T, first, later []byte) {
		rest, more := Skip(first)
		if !bytes.HasSuffix(first, rest) {
			t.Fatalf("%q leaves %q", first, rest)
		}
		if all, _ := Skip(append(first, later...)); !more && len(rest) > 0 && len(all) != len(rest)+len(later) {
			t.Fatalf("%q leaves %q, but with %q it leaves %q", first, rest, later, all)
		}
	})
}
