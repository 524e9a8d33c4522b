package typo

import (
	"slices"
	"testing"
)

func TestNearest(t *testing.T) {
	names := []string{"nocase", "content", "HOME_NET", "depth", "id", "flowint", "flowbits", "ja3", "ja4", "FTP_PORTS", "HTTP_PORTS"}
	for word, want := range map[string]string{
		"nocse": "nocase", "contnet": "content", "dpeth": "depth", "deptth": "depth", "home_net": "HOME_NET",
		"HTP_PORTS": "HTTP_PORTS", "HOMENTE": "HOME_NET", "flowbit": "flowbits", "ja5": "ja3", "ip": "", "lua": "", "dxpxh": "", "depth": "", "": "",
	} {
		for range 2 { // the order of the names is of no account
			if got := Nearest(word, slices.Values(names)); got != want {
				t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
			}
			slices.Reverse(names)
		}
	}
}
