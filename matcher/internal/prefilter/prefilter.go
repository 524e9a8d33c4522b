// Package prefilter finds the required literals of all patterns in one pass. It
// is the only part of the matcher that has to see every byte.
//
// It looks for each literal's window, at most eight of its bytes, in three steps
// that each cost more and run less often than the one before:
//
//  1. Vector kernels mark the places where some window may end.
//  2. Each mark has a short list of candidates, the literals that can have caused
//     it. A candidate is tested against the eight bytes up to the mark.
//  3. One that fits is confirmed against the literal's whole run. That is a hit.
//
// How a window is marked depends on its kind:
//
//   - Spelled windows share one Aho-Corasick DFA, the dictionary, walked on eight
//     lanes. Where they are few enough, a filter runs in front, and the DFA reads
//     only the bytes before each place that the filter lets through. A large
//     DFA is spared most false marks by a hash of the spellings' endings.
//   - Where they are too many for the DFA to stay in cache, a hashed index takes
//     them instead.
//   - Windows of wide byte sets, such as [0-9a-f]{8}, have a filter of their own.
//
// A Prefilter may be shared between goroutines; a Scratch may not.
package prefilter

import (
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// ID is the index of a literal among those given to [Build].
type ID uint32

// An Entry is a required literal with what is known of the match around it.
type Entry struct {
	literal.Required
	// Anchored and EndAnchored say that the match touches that end of the input.
	Anchored, EndAnchored bool
}

// A Prefilter searches for a set of required literals.
type Prefilter struct {
	confirms []confirm // for each literal

	// The spelled windows are shared between these two.
	dictionary dictionary
	index      index
	// front lets through the dictionary's spellings, which are texts. It may be empty.
	front []filter
	texts []string

	// The windows of wide byte sets, and the literals in each bucket of their filter.
	wide    filter
	buckets [][]candidate

	// The rest is derived, and not stored, so that a file is the same on every processor.
	pairs   *simd.Pairs    // in the place of front, if that is empty or slow
	classes []simd.Classes // in the place of wide, if that is slow
	endings *endings       // behind front or pairs, if the dictionary is large
}

// derive makes the tables for a processor with or without [simd.FastSift] and [simd.FastPairs].
func (p *Prefilter) derive(fastSift, fastPairs bool) {
	p.pairs, p.classes, p.endings = nil, nil, nil
	filtered := fastSift && len(p.front) > 0
	if !filtered && fastPairs {
		p.pairs = newShiftOrFront(p.texts, p.dictionary.walkCost())
	}
	if (filtered || p.pairs != nil) && len(p.dictionary.Next) > cachedTable {
		p.endings = newEndings(p.texts)
	}
	if !fastSift {
		for i := range p.wide.banks {
			p.classes = append(p.classes, p.wide.banks[i].Classes(&p.wide.translation))
		}
	}
}

// Build returns the prefilter for the entries.
func Build(entries []Entry) *Prefilter {
	p := &Prefilter{confirms: make([]confirm, len(entries))}
	var spellings []spelling
	var wideWindows []sequence
	var wideCandidates []candidate
	for i := range entries {
		e := &entries[i]
		p.confirms[i] = newConfirm(e)
		c := newCandidate(ID(i), &e.Required)
		if !e.Spelled {
			wideWindows, wideCandidates = append(wideWindows, e.Window()), append(wideCandidates, c)
			continue
		}
		for _, text := range e.Spellings() {
			spellings = append(spellings, spelling{text, c})
		}
	}
	p.index, spellings = newIndex(spellings)
	p.texts = textsOf(spellings)
	p.dictionary, p.front = newDictionary(spellings), newFront(p.texts)
	var members [][]int
	p.wide, members, _ = newSetFilter(wideWindows)
	p.buckets = make([][]candidate, len(members))
	for bucket := range members {
		for _, i := range members[bucket] {
			p.buckets[bucket] = append(p.buckets[bucket], wideCandidates[i])
		}
	}
	p.derive(simd.FastSift, simd.FastPairs)
	return p
}

// Literals returns the number of entries.
func (p *Prefilter) Literals() int { return len(p.confirms) }

// States returns the size of the DFA.
func (p *Prefilter) States() int { return int(p.dictionary.Accepting) + len(p.dictionary.outputs) }

// Bytes returns about how much memory the prefilter holds, without what is derived
// for the processor.
func (p *Prefilter) Bytes() int {
	size := 2*len(p.dictionary.Next) + 12*len(p.index.grams) + p.wide.bytes() +
		(len(p.dictionary.candidates)+len(p.index.candidates))*int(unsafe.Sizeof(candidate{}))
	for _, text := range p.texts {
		size += int(unsafe.Sizeof(text)) + len(text)
	}
	for i := range p.confirms {
		size += p.confirms[i].bytes()
	}
	for i := range p.front {
		size += p.front[i].bytes()
	}
	return size
}

// Code writes or reads the prefilter. Reading checks every index that a kernel follows.
func (p *Prefilter) Code(c *codec.Codec) {
	codec.Each(c, &p.confirms, func(each *confirm) { each.code(c) })
	codeCandidate := func(each *candidate) {
		codec.Word(c, &each.mask)
		codec.Word(c, &each.value)
		codec.Index(c, &each.id, len(p.confirms), "literal")
	}
	codec.Each(c, &p.dictionary.candidates, codeCandidate)
	p.dictionary.code(c)
	codec.Each(c, &p.front, func(f *filter) { f.code(c) })
	codec.Each(c, &p.texts, func(text *string) {
		codec.String(c, text)
		c.Require(len(*text) <= simd.Depth, "a spelling is too long")
	})
	c.Require(slices.IsSortedFunc(p.texts, byLength) && (len(p.texts) > 0 || len(p.front) == 0), "the spellings do not fit their filter")
	codec.Each(c, &p.index.candidates, codeCandidate)
	p.index.code(c)
	p.wide.code(c)
	codec.Each(c, &p.buckets, func(candidates *[]candidate) { codec.Each(c, candidates, codeCandidate) })
	c.Require(len(p.buckets) == p.wide.buckets(), "the prefilter's buckets do not fit its filter")
	if c.Reading() && c.Err() == nil {
		p.derive(simd.FastSift, simd.FastPairs)
	}
}
