package traffic

import (
	"slices"
	"testing"
)

func TestSetsSpanAllTheirWords(t *testing.T) {
	want := []Buffer{0, 63, 64, MaxBuffers - 1}
	set, last, others := Buffers(want...), Buffers(MaxBuffers-1), Buffers(1, 65, MaxBuffers-2)
	if got := slices.Collect(set.All()); !slices.Equal(got, want) || !set.Has(64) || set.Has(65) {
		t.Errorf("got %d, want %d", got, want)
	}
	if set.Overlaps(&others) || !set.Overlaps(&last) || last.Empty() || !new(BufferSet).Empty() {
		t.Error("wrong overlap of buffers")
	}
	var sum Needs
	high := Needs{Numbers: Numbers(MaxNumbers - 1)}
	if sum.AddAll(&high); !sum.Overlaps(&high) || sum.Overlaps(&Needs{Numbers: Numbers(63)}) {
		t.Error("wrong overlap of numbers")
	}
}

func TestAppSetsKeepAllProtocolsApart(t *testing.T) {
	for a := range App(MaxApps) {
		for b := range App(MaxApps) {
			if set := Apps(a); set.Has(b) != (a == b) || set.Without(Apps(b)).Empty() != (a == b) {
				t.Fatalf("protocols %d and %d", a, b)
			}
		}
	}
}

func TestFullTableIsRefused(t *testing.T) {
	defer func() {
		if got, want := recover(), "traffic.MaxApps is too small to declare second"; got != want {
			t.Errorf("got %v, want %q", got, want)
		}
	}()
	declare(&[]string{"first"}, "second", 1, "MaxApps")
}
