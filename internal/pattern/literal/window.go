package literal

import (
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/pattern/rarity"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

const (
	// MaxWindow is the most bytes of a required literal that the prefilter looks for.
	MaxWindow = 8
	// maxSpellings is the most strings that one window is written out as.
	maxSpellings = 8
)

// Costs are in hits for each byte of traffic. These stand for the room that a
// window takes in the prefilter, where a spelled one is much cheaper than one of
// wide byte sets.
const (
	spellingCost = 2e-9
	setCost      = 1e-5
	// sharedRunCost is for each other pattern that a hit would wake too.
	sharedRunCost = 1e-7
	never         = math.MaxFloat32
)

// A large prefilter first looks at a window's last four bytes, its last gram, alone.
// So a window costs more if that gram is common in traffic, or in the other patterns.
const (
	gramLength     = 4
	lastGramCost   = 0.01
	sharedGramCost = 2e-8
)

// A letter is what the choice of a window needs to know of one byte set.
type letter struct {
	chance    rarity.Chance
	spellings int     // bytes in the set, case aside
	inPhrase  bool    // it continues a stock phrase from the two letters before
	padding   bool    // it is the same as the two letters before
	endsGram  bool    // it is the last of four plain letters
	others    float32 // places in the set of patterns that have those four too
}

// plainByte returns the set's byte in lower case, if case aside it has only one.
func plainByte(set regex.ByteSet) (b byte, ok bool) {
	lower := shape.Lower(set)
	for w, word := range lower {
		if word != 0 {
			b = byte(w<<6 | bits.TrailingZeros64(word))
		}
	}
	return b, lower.Len() == 1
}

// read returns the letters of a run. They are valid until the next call.
func (f *finder) read(run []regex.ByteSet) []letter {
	f.letters = f.letters[:0]
	var g rarity.Gram
	for i, set := range run {
		g.Push(plainByte(set))
		if i > 0 && g.Length == 0 && set == run[i-1] {
			f.letters = append(f.letters, f.letters[i-1]) // a repeated byte set
			continue
		}
		f.letters = append(f.letters, letter{
			chance: rarity.ChanceOf(set), spellings: shape.Lower(set).Len(),
			inPhrase: g.ContinuesPhrase(),
			padding:  g.IsPadding(),
			endsGram: g.Length >= gramLength, others: f.census.others(g),
		})
	}
	return f.letters
}

// sharers bounds how many other places in the set of patterns have the letters:
// no more than have their least common gram.
func sharers(letters []letter) float32 {
	const uncounted = 100 // a run too short for the census is likely to be shared
	fewest := float32(never)
	for i := gramLength - 1; i < len(letters); i++ {
		if letters[i].endsGram {
			fewest = min(fewest, letters[i].others)
		}
	}
	if fewest == never {
		return uncounted
	}
	return fewest
}

// chooseWindow points r's window at the cheapest stretch of its run that ends at most
// last bytes into it, and returns the cost.
func (f *finder) chooseWindow(r *Required, last int) float32 {
	letters := f.read(r.Run)
	best := float32(never)
	consider := func(from, to, spellings int) {
		cost := rate(letters[from:to]) + float32(spellingCost*float32(spellings))
		if spellings == 0 {
			cost += setCost
		} else {
			cost += float32(lastGramCost*rate(letters[max(from, to-gramLength):to])) + float32(sharedGramCost*letters[to-1].others)
		}
		// Of equal windows, a spelled one is better late, where patterns tend to differ. One
		// of wide sets is better early: a byte that fails after it rules out the most places.
		if cost < best || cost == best && spellings > 0 {
			best, r.From, r.To, r.Spelled = cost, from, to, spellings > 0
		}
	}
	for to := 1; to <= last; to++ {
		widest := max(0, to-MaxWindow)
		from, spellings := to, 1
		for from > widest && spellings*letters[from-1].spellings <= maxSpellings {
			from--
			spellings *= letters[from].spellings
		}
		// A spelled window that could take in one more plain byte is never the best.
		if from < to && (to == last || to-from == MaxWindow || letters[to].spellings != 1) {
			consider(from, to, spellings)
		}
		if from > widest {
			consider(widest, to, 0)
		}
	}
	return best + float32(sharedRunCost*sharers(letters))
}

// rate returns how often a window occurs, for each byte of traffic.
func rate(window []letter) float32 {
	chance := rarity.Certain
	for i := range window {
		l := &window[i] // the first two lack their context, which is outside the window
		chance = chance.And(l.chance.InContext(i >= 2 && l.inPhrase, i >= 2 && l.padding))
	}
	return chance.Rate()
}

// Spellings returns the lower-case strings that a spelled window matches:
// &id= and ?id= for [?&][Ii]d=.
func (r *Required) Spellings() []string {
	window := r.Window()
	spellings := make([][MaxWindow]byte, 1, maxSpellings)
	for i, set := range window {
		known, n := len(spellings), 0
		for b := range shape.Lower(set).All() {
			if n > 0 {
				spellings = append(spellings, spellings[:known]...)
			}
			for ; n < len(spellings); n++ {
				spellings[n][i] = b
			}
		}
		spellings = spellings[:n]
	}
	literals := make([]string, len(spellings))
	for i := range spellings {
		literals[i] = string(spellings[i][:len(window)])
	}
	return literals
}
