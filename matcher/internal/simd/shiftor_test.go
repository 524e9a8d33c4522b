package simd

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
)

func TestClassesAreTheirBank(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 0))
	for chunks := range 20 {
		var tr Translation
		fill(random, tr.Current[:], 256)
		bank, n := randomBank(random), chunks*Chunk
		classes := bank.Classes(&tr)
		src, symbols := fill(random, fenced(t, Padding+n), 256), make([]byte, Padding+n)
		for i, b := range src {
			symbols[i] = tr.Symbol(0, b)
		}
		earlierMarks := slices.Repeat([]uint64{0b101}, chunks)
		wantBuckets, wantMarks := make([]byte, n), slices.Clone(earlierMarks)
		bank.siftPortable(symbols, wantBuckets, wantMarks)
		for name, sift := range map[string]func(_, _ []byte, _ []uint64){
			"chosen":   func(src, buckets []byte, marks []uint64) { classes.Sift(src, buckets, marks, prefetch.After(src)) },
			"portable": classes.siftPortable,
		} {
			buckets, marks := fenced(t, n), slices.Clone(earlierMarks)
			sift(src, buckets, marks)
			if !bytes.Equal(buckets, wantBuckets) || !slices.Equal(marks, wantMarks) {
				t.Fatalf("%s: buckets %x, marks %x; want %x, %x", name, buckets, marks, wantBuckets, wantMarks)
			}
		}
	}
}

func TestPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 0))
	for round := range 200 {
		stride, chunks := 1+round%2, 1+round%19
		src, p := fill(random, fenced(t, Padding+chunks*Chunk), 256), NewPairs(stride)
		ends := random.Perm(chunks * Chunk)[:Buckets]
		for bucket, end := range ends {
			text := *lastBytes(src, end)
			for i := range text {
				text[i] ^= byte(random.IntN(2)) * ('a' - 'A')
			}
			p.Fill(bucket, 1+stride+random.IntN(Depth-stride), []string{string(text[:])})
		}
		got, want := slices.Repeat([]uint64{0b101}, chunks), make([]uint64, chunks)
		p.Sift(src, make([]uint16, chunks*Chunk), got, prefetch.After(src))
		p.siftPortable(src, want)
		if !slices.Equal(got, want) || slices.ContainsFunc(ends, func(end int) bool { return !marked(got, end) }) {
			t.Fatalf("stride %d: marks %x, portably %x, for strings that end at %d", stride, got, want, ends)
		}
		count := 0
		for i := range chunks * Chunk {
			if marked(got, i) {
				count++
			}
		}
		if count > 3*Buckets {
			t.Fatalf("stride %d: %d marks for %d strings", stride, count, Buckets)
		}
	}
}
