package traffic

import (
	"slices"
	"testing"
)

func TestEachBufferHasItsOwnName(t *testing.T) {
	for b := range NumBuffers {
		if named, ok := BufferNamed(b.String()); !ok || named != b || !b.Travels(ToServer) && !b.Travels(ToClient) {
			t.Errorf("buffer %d, %q, is found as %d", b, b, named)
		}
	}
}

func TestBufferSetSpansBothWords(t *testing.T) {
	want := []Buffer{0, 63, 64, NumBuffers - 1}
	set := Buffers(want...)
	if got := slices.Collect(set.All()); !slices.Equal(got, want) || !set.Has(64) || set.Has(65) || set.Overlaps(BufferRange(1, 62)) {
		t.Errorf("got %d, want %d", got, want)
	}
}

func TestAppsNamed(t *testing.T) {
	for name, want := range map[string]AppSet{"HTTP": 1<<AppHTTP | 1<<AppHTTP2, "http1": 1 << AppHTTP, "ssl": 1 << AppTLS, "gopher": 0} {
		if got := AppsNamed(name); got != want {
			t.Errorf("%s: got %b, want %b", name, got, want)
		}
	}
}
