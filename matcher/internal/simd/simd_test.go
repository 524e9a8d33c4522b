package simd

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
)

func fill[T uint8 | uint16](random *rand.Rand, table []T, limit int) []T {
	for i := range table {
		table[i] = T(random.IntN(limit))
	}
	return table
}

func marked(marks []uint64, i int) bool { return marks[i/Chunk]>>(i%Chunk)&1 != 0 }

// lastBits returns a walker whose state is a hash bit of each of the last Depth bytes.
func lastBits(random *rand.Rand) *Walker {
	const states = 1 << Depth
	w := &Walker{Next: make([]uint16, 2*states), Accepting: uint16(1 + random.IntN(states))}
	for i := range w.Next {
		w.Next[i] = uint16((i%states<<1 | i/states) % states)
	}
	for b := range w.Column {
		w.Column[b] = uint32(random.IntN(2) * states)
	}
	return w
}

func TestWalk(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for chunks := range 70 {
		w, n := lastBits(random), chunks*Chunk
		tiled := (n + Tile - 1) / Tile * Tile
		src := fill(random, fenced(t, Padding+tiled), 256)
		for name, walk := range map[string]func([]uint16, []uint64){
			"chosen": func(states []uint16, marks []uint64) { w.Walk(src, states, marks) },
			"place by place": func(states []uint16, marks []uint64) {
				var places []uint16
				for _, place := range random.Perm(n) {
					places = append(places, uint16(place))
				}
				w.WalkTo(src, states, places[:n/3])
				w.WalkTo(src, states, places[n/3:])
				w.markPortable(states, marks)
			},
			"portable": func(states []uint16, marks []uint64) {
				w.walkPortable(src, states[:n])
				w.markPortable(states, marks)
			},
		} {
			states, marks := make([]uint16, tiled), make([]uint64, chunks)
			walk(states, marks)
			var want uint16
			for i, b := range src[:Padding+n] {
				want = w.Next[w.Column[b]+uint32(want)]
				if i -= Padding; i >= 0 && (states[i] != want || marked(marks, i) != (want >= w.Accepting)) {
					t.Fatalf("%s, byte %d of %d: state %d, mark %t; want state %d", name, i, n, states[i], marked(marks, i), want)
				}
			}
		}
	}
}

func TestTranslate(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for chunks := range 20 {
		var tr Translation
		fill(random, tr.Current[:], 256)
		fill(random, tr.Previous[:], 256)
		src := fill(random, fenced(t, Padding+chunks*Chunk), 256)
		for name, translate := range map[string]func(src, dst []byte){"chosen": tr.Translate, "portable": tr.translatePortable} {
			dst := fenced(t, len(src))
			translate(src, dst)
			for i := Padding; i < len(src); i++ {
				if want := tr.Symbol(src[i-1], src[i]); dst[i]%Symbols != want {
					t.Fatalf("%s, byte %d: symbol %d, want %d", name, i, dst[i]%Symbols, want)
				}
			}
		}
	}
}

func randomBank(random *rand.Rand) (bank Bank) {
	for back := range bank.Allowed {
		for symbol := range bank.Allowed[back] {
			bank.Allowed[back][symbol] = uint8(random.Uint32() | random.Uint32())
		}
	}
	return bank
}

func TestSift(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for chunks := range 20 {
		bank := randomBank(random)
		symbols := fill(random, fenced(t, Padding+chunks*Chunk), 256)
		for name, sift := range map[string]func(_, _ []byte, _ []uint64){
			"chosen": func(symbols, buckets []byte, marks []uint64) {
				bank.Sift(symbols, buckets, marks, prefetch.After(symbols))
			},
			"portable": bank.siftPortable,
		} {
			const earlierMarks = 0b101
			buckets, marks := fenced(t, chunks*Chunk), slices.Repeat([]uint64{earlierMarks}, chunks)
			sift(symbols, buckets, marks)
			for i, got := range buckets {
				want := byte(0xff)
				for back := range Depth {
					want &= bank.Allowed[back][symbols[Padding+i-back]%Symbols]
				}
				if got != want || marked(marks, i) != (want != 0 || marked([]uint64{earlierMarks}, i%Chunk)) {
					t.Fatalf("%s, symbol %d: buckets %08b, mark %t; want %08b", name, i, got, marked(marks, i), want)
				}
			}
		}
	}
}

func TestGrams(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 0))
	for chunks := 1; chunks < 20; chunks++ {
		src, g := fill(random, fenced(t, Padding+(chunks+1)*Chunk), 256), make(Grams, 2<<(chunks%12))
		ends := random.Perm(chunks * Chunk)[:10]
		for _, end := range ends {
			g.Add(binary.LittleEndian.Uint32(src[Padding+end+1-GramLength:]) ^ ('a' - 'A'))
		}
		got, want := make([]uint64, chunks), make([]uint64, chunks)
		g.Sift(src, got, prefetch.After(src))
		g.siftPortable(src, want)
		if !slices.Equal(got, want) || slices.ContainsFunc(ends, func(end int) bool { return !marked(got, end) }) {
			t.Fatalf("marks %x, portably %x, for strings that end at %d", got, want, ends)
		}
	}
}

func TestLast(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	page := fenced(t, 200)
	for range 5000 {
		var set ShuftiMask
		members := fill(random, make([]byte, random.IntN(5)), 256)
		for _, b := range members {
			set.Add(b)
		}
		data, want := fill(random, page[random.IntN(len(page)+1):], 256), -1
		for _, b := range members {
			want = max(want, bytes.LastIndexByte(data, b))
		}
		if got, portable := set.Last(data), set.lastPortable(data); got != want || portable != want {
			t.Fatalf("last of %x in %x: %d, portably %d; want %d", members, data, got, portable, want)
		}
	}
}

func TestSkip(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 0))
	page := fenced(t, 200)
	for range 5000 {
		data := fill(random, page[random.IntN(len(page)+1):], 256)
		var exits Exits
		want := max(0, len(data)+1-ExitLength)
		for bucket := range random.IntN(3) {
			if len(data) >= ExitLength {
				exit := data[random.IntN(len(data)+1-ExitLength):][:ExitLength]
				for place, b := range exit {
					exits.Add(7*bucket, place, b)
				}
				want = min(want, bytes.Index(data, exit))
			}
		}
		if got, portable := exits.Skip(data), exits.skipPortable(data); got != want || portable != want {
			t.Fatalf("skipping in %x: %d, portably %d; want %d", data, got, portable, want)
		}
	}
}

func TestNonZero(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 0))
	for n := range 65 {
		var marks [64]uint64
		want := random.Uint64()
		for i := range marks {
			marks[i] = want >> i & 1 << random.IntN(64)
		}
		if want &= 1<<n - 1; NonZero(&marks, n) != want || nonZeroPortable(marks[:n]) != want {
			t.Fatalf("%x of %d words, want %x", NonZero(&marks, n), n, want)
		}
	}
}

func TestCopy(t *testing.T) {
	page := fill(rand.New(rand.NewPCG(5, 0)), fenced(t, 300), 256)
	for from := range len(page) + 1 {
		src := page[from:]
		dst := fenced(t, len(src)+Chunk)
		if n := Copy(dst, src); !slices.Equal(dst[:n], src) {
			t.Fatalf("copying %d bytes gave %x", len(src), dst[:n])
		}
	}
}
