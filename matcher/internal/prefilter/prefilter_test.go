package prefilter

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/regex"
)

type hit struct {
	id  ID
	end int
}

type sample struct {
	*rand.Rand
	alphabet int // bytes are drawn from this many, from 'A' on
}

func (s sample) byte() byte { return byte('A' + s.IntN(s.alphabet)) }

// run returns a run, one of whose sets in wide is wide, and a string that it matches.
func (s sample) run(shortest, wide, lengths int) (run []regex.ByteSet, text []byte) {
	for range shortest + s.IntN(lengths) {
		b := s.byte()
		set := regex.SetOf(b)
		if s.IntN(2) == 0 {
			set = caseless(string([]byte{b}))[0]
		}
		for i := 0; s.IntN(wide) == 0 && i < 20; i++ {
			set = set.Union(regex.SetOf(s.byte(), s.byte(), s.byte()))
		}
		run, text = append(run, set), append(text, b)
	}
	return run, text
}

func naive(entries []Entry, data []byte) (hits []hit) {
	for id, e := range entries {
	starts:
		for start := range len(data) - len(e.Run) + 1 {
			for i := range e.Run {
				if !e.Run[i].Has(data[start+i]) {
					continue starts
				}
			}
			hits = append(hits, hit{ID(id), start + e.To})
		}
	}
	return hits
}

func search(t *testing.T, p *Prefilter, data []byte, piece int) (hits []hit) {
	t.Helper()
	scratch := p.NewScratch()
	for from := 0; from < len(data); from += piece {
		to := min(from+piece, len(data))
		scratch.Reset()
		pieceEnd := scratch.Add(data, from, to)
		scratch.Search()
		scratch.Hits(pieceEnd, data, from, to, func(id ID, end int) int {
			hits = append(hits, hit{id, end})
			return end
		})
	}
	if !slices.IsSortedFunc(hits, func(a, b hit) int { return a.end - b.end }) {
		t.Error("hits are not by ascending end")
	}
	slices.SortFunc(hits, func(a, b hit) int { return cmp.Or(cmp.Compare(a.id, b.id), a.end-b.end) })
	return hits
}

func TestFindsWhatANaiveSearchDoes(t *testing.T) {
	for name, c := range map[string]struct {
		count, alphabet, shortest, wide, lengths int
		built                                    func(*Prefilter) bool
	}{
		"dense hits":       {20, 3, 1, 9, 12, func(p *Prefilter) bool { return len(p.dictionary.outputs) > 0 }},
		"filter in front":  {300, 60, 1, 1000, 12, func(p *Prefilter) bool { return len(p.front) == 2 }},
		"every pair":       {100, 60, 2, 1000, 12, func(p *Prefilter) bool { return len(p.texts[0]) == 2 }},
		"every other pair": {300, 60, 7, 1000, 12, func(p *Prefilter) bool { return len(p.texts[0]) > 4 }},
		"wide sets":        {200, 256, 5, 1, 12, func(p *Prefilter) bool { return len(p.wide.banks) > 1 }},
		"shared columns":   {1400, 256, 1, 1000, 12, func(p *Prefilter) bool { return len(p.dictionary.Next) == 96*p.States() }},
		"index":            {5000, 60, 2, 1000, 12, func(p *Prefilter) bool { return len(p.index.candidates) > 0 && p.States() > 1 }},
		"many short":       {9000, 256, 3, 1000, 1, func(p *Prefilter) bool { return p.States() < 96*97 }},
	} {
		t.Run(name, func(t *testing.T) {
			s := sample{rand.New(rand.NewPCG(uint64(c.count), 0)), c.alphabet}
			entries := make([]Entry, c.count)
			var data []byte
			for i := range entries {
				run, text := s.run(c.shortest, c.wide, c.lengths)
				entries[i].Required = (*literal.Census)(nil).Whole(run).Literals[0]
				if s.IntN(c.count) < 200 {
					data = append(append(data, text...), text[s.IntN(len(text)):]...)
					data = append(data, make([]byte, s.IntN(1+i%2*30))...)
				}
			}
			p, want := Build(entries), naive(entries, data)
			if !c.built(p) {
				t.Fatal("the prefilter is not of the kind that this case is for")
			}
			unfiltered, shiftOr, hashed := *p, *p, *p
			if len(p.texts) > 0 {
				hashed.endings = newEndings(p.texts)
			}
			unfiltered.front, unfiltered.pairs, unfiltered.classes = nil, nil, nil
			shiftOr.derive(false, true)
			if c.shortest > 1 && len(p.texts) > 0 && len(p.index.grams) == 0 && shiftOr.pairs == nil {
				t.Fatal("the spellings have no shift-or filter")
			}
			for _, piece := range []int{1, 25, 700, MaxPiece} {
				for form, p := range map[string]*Prefilter{"as built": p, "unfiltered": &unfiltered, "shift-or": &shiftOr, "with endings": &hashed} {
					if got := search(t, p, data, piece); !slices.Equal(got, want) {
						t.Errorf("%s, in pieces of %d: %d hits, want %d", form, piece, len(got), len(want))
					}
				}
			}
		})
	}
}

func TestEndingsDropMostFalseMarks(t *testing.T) {
	s := sample{rand.New(rand.NewPCG(1, 0)), 60}
	var spellings []spelling
	for range 1000 {
		_, text := s.run(4, 1000, 5)
		spellings = append(spellings, spelling{text: string(text)})
	}
	_, data := s.run(MaxPiece, math.MaxInt, 1)
	places := make([]uint16, len(data))
	for i := range places {
		places[i] = uint16(i)
	}
	scratch := new(Scratch)
	scratch.Add(data, 0, len(data))
	if kept := newEndings(textsOf(spellings)).keep(scratch, places); len(kept) > len(places)/8 {
		t.Errorf("%d of %d places of random text are kept", len(kept), len(places))
	}
}
