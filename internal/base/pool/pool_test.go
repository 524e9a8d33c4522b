package pool

import "testing"

func TestCapacity(t *testing.T) {
	for size, want := range map[int]int{0: 64, 1: 64, 64: 64, 65: 128, 1 << 20: 1 << 20, 1<<20 + 1: 2 << 20} {
		if got := Capacity(size); got != want {
			t.Errorf("%d bytes: got %d, want %d", size, got, want)
		}
	}
}

func TestBuffersAreKeptBySizeWithinTheLimit(t *testing.T) {
	p := Buffers[string]{Limit: 300}
	p.Put("small", 64, 100)
	p.Put("large", 128, 200)
	p.Put("over the limit", 64, 100)
	get := func(size int, want string) {
		t.Helper()
		if got, ok := p.Get(size); got != want || ok != (want != "") {
			t.Errorf("%d bytes: got %q, %v; want %q", size, got, ok, want)
		}
	}
	get(10, "small")
	get(10, "")
	p.Put("fits again", 64, 100)
	get(65, "large")
	get(64, "fits again")
}

func TestValuesAreKeptWithinTheLimit(t *testing.T) {
	var p Values[int]
	p.Put(new(1), 1)
	p.Put(new(2), 1)
	if first, second := *p.Get(), *p.Get(); first != 1 || second != 0 {
		t.Errorf("got %d and %d, want the kept 1 and a new 0", first, second)
	}
}
