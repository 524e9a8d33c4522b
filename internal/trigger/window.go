package trigger

import (
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/shape"
	"github.com/dpimatch/dpimatch/regex"
)

const (
	// MaxWindow is the most bytes of a trigger that the gate looks for.
	MaxWindow = 8
	// maxSpellings is the most literals that one window is written out as.
	maxSpellings = 8
)

// Costs are in hits for each byte of traffic. These stand for the room that a
// window takes in the gate, where literals are much cheaper than classes.
const (
	spellingCost = 2e-9
	classCost    = 1e-5
	never        = math.MaxFloat32
)

// A large gate first looks at the last bytes of a window alone.
const (
	tailLength = 4
	tailCost   = 0.01
)

// A letter is what the choice of a window needs to know of one byte set.
type letter struct {
	chance    Chance
	spellings int  // bytes in the set, case aside
	lower     byte // the only one, if there is only one
	inPhrase  bool // it continues a stock phrase from the two letters before
}

func (f *finder) read(run []regex.ByteSet) []letter {
	f.letters = f.letters[:0]
	plain := 0
	for i, set := range run {
		lower := shape.Lower(set)
		l := letter{chance: ChanceOf(set), spellings: lower.Len()}
		if plain++; l.spellings != 1 {
			plain = 0
		}
		for w, word := range lower {
			if word != 0 {
				l.lower = byte(w<<6 | bits.TrailingZeros64(word))
			}
		}
		l.inPhrase = plain >= 3 && model().inPhrase(f.letters[i-2].lower, f.letters[i-1].lower, l.lower)
		f.letters = append(f.letters, l)
	}
	return f.letters
}

// chooseWindow points t at the cheapest stretch of its run that ends from
// first to last bytes into it, and returns the cost.
func (f *finder) chooseWindow(t *Trigger, first, last int) float32 {
	letters := f.read(t.Run)
	best := float32(never)
	consider := func(from, to, spellings int) {
		cost := rate(letters[from:to]) + float32(spellingCost*float32(spellings))
		if spellings == 0 {
			cost += classCost
		} else {
			cost += float32(tailCost * rate(letters[max(from, to-tailLength):to]))
		}
		if cost <= best {
			best, t.From, t.To, t.Literal = cost, from, to, spellings > 0
		}
	}
	for to := first; to <= last; to++ {
		widest := max(0, to-MaxWindow)
		from, spellings := to, 1
		for from > widest && spellings*letters[from-1].spellings <= maxSpellings {
			from--
			spellings *= letters[from].spellings
		}
		// A literal that could take in one more plain byte is never the best.
		if from < to && (to == last || to-from == MaxWindow || letters[to].spellings != 1) {
			consider(from, to, spellings)
		}
		if from > widest {
			consider(widest, to, 0)
		}
	}
	return best
}

func rate(window []letter) float32 {
	chance := Certain
	for i := range window {
		next := window[i].chance
		if i >= 2 && window[i].inPhrase {
			next[text] = phraseChance
		}
		chance = chance.And(next)
	}
	return chance.Rate()
}

// Spellings returns the lower-case strings that a literal trigger's window matches.
func (t *Trigger) Spellings() []string {
	window := t.Window()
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
