package rarity

import (
	"strings"
	"testing"
)

func TestSurpriseRanksTexts(t *testing.T) {
	for _, c := range []struct{ common, rare string }{
		{"", "e"},
		{"ee", "\x9c\xd3"},
		{"User-Agent", "Usxr-Agqnt"},
		{"Accept-Encoding: gzip, deflate", "jq_9"},
		{strings.Repeat("\x00", 12), "\x00\x9c\x00"},
		{strings.Repeat("\x9c\xd3", 24), strings.Repeat("\x9c\xd3", 25)},
	} {
		if common, rare := Surprise(c.common), Surprise(c.rare); common >= rare {
			t.Errorf("%q has %d bits, and %q only %d", c.common, common, c.rare, rare)
		}
	}
}

func TestSurpriseIsInBits(t *testing.T) {
	for _, pairs := range []int{0, 1, 4, 100} {
		if got := Surprise(strings.Repeat("\x9c\xd3", pairs)); got != 16*pairs {
			t.Errorf("%d random bytes have %d bits", 2*pairs, got)
		}
	}
	if Surprise("SeLeCt") != Surprise("select") {
		t.Error("case matters")
	}
}

func TestRarer(t *testing.T) {
	if !Rarer('q', 'e') || !Rarer(0x9c, 0) || Rarer(' ', 'Z') || Rarer('a', 'a') {
		t.Error("the bytes are in the wrong order")
	}
}
