package urinorm

import (
	"math/rand/v2"
	"path"
	"strings"
	"testing"
)

func TestNormalization(t *testing.T) {
	for _, c := range []struct{ target, snort, suricata string }{
		{"/plain/a.b?c=d", "/plain/a.b?c=d", "/plain/a.b?c=d"},
		{"//a/./b/../../../c/.", "/c/", "/c/"},
		{"/a/%2e%2e%5cb?../c\\", "/b?../c/", "/b?../c\\"},
		{"/%252e%252e/a", "/a", "/%2e%2e/a"},
		{"/a/..%c0%afb", "/b", "/b"},
		{"/%e2%82%ac%ef%bc%a1", "/\xff\xff", "/?A"},
		{"/%%41%zz%4", "/A%zz%4", "/%A%zz%4"},
		{"/%u0041+%2b?+", "/%u0041  ? ", "/A++?+"},
		{"/a?#", "/a?#", "/a?#"},
		{"http://h:1//a?b", "/a?b", "/a?b"},
		{"http://h", "http://h", ""},
		{"a/%41", "a/%41", "a/A"},
		{"*", "*", "*"},
	} {
		parts := Split([]byte(c.target), false)
		if got := SnortURI(nil, parts, true); string(got) != c.snort {
			t.Errorf("Snort: %q gives %q, want %q", c.target, got, c.snort)
		}
		if got := SuricataURI(nil, parts); string(got) != c.suricata {
			t.Errorf("Suricata: %q gives %q, want %q", c.target, got, c.suricata)
		}
	}
}

func TestShortcutAndFoldingOnRandomTargets(t *testing.T) {
	pieces := strings.Fields(`/ / / . .. a b ? # + \ %2f % é`)
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		target := "/"
		for range random.IntN(7) {
			target += pieces[random.IntN(len(pieces))]
		}
		parts := Split([]byte(target), false)
		snort, suricata := string(SnortURI(nil, parts, true)), string(SuricataURI(nil, parts))
		if Plain([]byte(target)) && (snort != target || suricata != target) || max(len(snort), len(suricata)) > len(target) {
			t.Fatalf("%q gives %q and %q", target, snort, suricata)
		}
		if got := string(Fold([]byte(target))); strings.TrimSuffix(got, "/") != strings.TrimSuffix(path.Clean(target), "/") {
			t.Fatalf("%q folds to %q, but path.Clean gives %q", target, got, path.Clean(target))
		}
	}
}
