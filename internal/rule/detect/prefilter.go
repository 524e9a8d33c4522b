package detect

import (
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/matcher"
)

// A prefilter finds, in one buffer, the fast patterns that wake rules.
type prefilter struct {
	prefilterKey
	id      int
	entries []entry
	wakes   [][]*Rule // by entry
	pairs   pairSet   // of the literals

	db  *matcher.Database
	set *pcre.Set // the same, unless the entries are literals
}

// A prefilterKey says what a prefilter looks for, and in which inputs.
type prefilterKey struct {
	view      *keyword.View
	kind      entryKind
	phase     phase
	way       traffic.Direction
	transport transport // overOther for messages, whose buffers tell protocols apart
}

// An entry is one fast pattern: a literal, unless regex is set.
type entry struct {
	keyword.Literal
	regex *pcre.Pattern
}

type entryKind uint8

const (
	literals entryKind = iota
	regexes
	// In a stream, ^ also matches where a segment starts and $ where one ends. The patterns
	// that begin with ^ are kept apart, and those with $ in a further prefilter, so that
	// the others need one scan only.
	startRegexes
	endRegexes
)

// kindsOf returns the kinds of prefilter that a fast pattern goes into.
func kindsOf(fast *keyword.FastPattern, ph phase, t transport) []entryKind {
	switch {
	case fast.Regex == nil:
		return []entryKind{literals}
	case !fast.View.IsVerbatim() || ph != payloadPhase:
		return []entryKind{regexes}
	}
	kinds := []entryKind{regexes}
	if fast.Regex.FromStart {
		kinds[0] = startRegexes
	}
	if fast.Regex.ToEnd && t == overTCP {
		kinds = append(kinds, endRegexes)
	}
	return kinds
}

func entriesOf(fast *keyword.FastPattern) []entry {
	if fast.Regex != nil {
		return []entry{{regex: fast.Regex}}
	}
	entries := make([]entry, len(fast.Literals))
	for i, literal := range fast.Literals {
		entries[i].Literal = literal
	}
	return entries
}

func prefilterTransport(ph phase, t transport) transport {
	if ph >= headPhase || t > overUDP {
		return overOther
	}
	return t
}

func (f *prefilter) serves(r route) bool {
	return f.way == r.way && f.transport == prefilterTransport(f.phase, r.transport)
}

// patterns returns the entries for package matcher, with their indexes as IDs.
func (f *prefilter) patterns() []matcher.Pattern {
	patterns := make([]matcher.Pattern, len(f.entries))
	for i, e := range f.entries {
		patterns[i] = e.pattern()
		patterns[i].ID = uint32(i)
	}
	return patterns
}

func (e entry) pattern() matcher.Pattern {
	if e.regex != nil {
		return e.regex.ForMatcher()
	}
	p := matcher.Pattern{Expr: e.Text, Flags: matcher.Literal | matcher.Once}
	if e.Caseless {
		p.Flags |= matcher.Caseless
	}
	return p
}

// use gives the prefilter the database of its patterns.
func (f *prefilter) use(db *matcher.Database) {
	f.db = db
	if f.kind == literals {
		return
	}
	patterns := make([]*pcre.Pattern, len(f.entries))
	for i, e := range f.entries {
		patterns[i] = e.regex
	}
	f.set = pcre.NewSet(patterns, db)
}

// scanners holds a Detector's working memory for one prefilter: the one that suits its kind.
type scanners struct {
	literals *matcher.Scanner
	regexes  *pcre.SetScanner
}

// scan wakes the rules whose fast patterns are in the input.
func (d *Detector) scan(f *prefilter) {
	for _, value := range d.eval.Values(f.view) {
		if f.kind == literals {
			d.scanLiterals(f, value)
		} else {
			d.scanRegexes(f, value)
		}
	}
}

func (d *Detector) scanLiterals(f *prefilter, data []byte) {
	own := &d.scanners[f.id]
	if own.literals == nil {
		own.literals = f.db.NewScanner()
	}
	d.scanning = f
	_ = own.literals.Scan(data, d.onMatch) // literals have no budget to exhaust
}

func (d *Detector) scanRegexes(f *prefilter, data []byte) {
	own := &d.scanners[f.id]
	if own.regexes == nil {
		own.regexes = d.eval.PCRE.NewScanner(f.set)
	}
	for _, i := range own.regexes.Scan(data) {
		d.wakeFitting(f.wakes[i], f.phase)
	}
}
