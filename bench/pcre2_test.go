package main

import (
	"errors"
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/bench/internal/pcre2"
	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/regex"
)

var (
	tries = flag.Int("tries", 2000, "random patterns to try")
	seed  = flag.Uint64("seed", 1, "seed of the random patterns")
)

// An answer is what libpcre2 says of a pattern and a subject.
type answer struct {
	subject []byte
	first   []pcre2.Span // one or none
	ends    []pcre2.Span
}

// askPCRE2 leaves out the subjects on which libpcre2 reaches its limit.
func askPCRE2(t *testing.T, expr string, subjects ...[]byte) []answer {
	t.Helper()
	// The first group keeps libpcre2 10.42 from taking (a|^){0} to be anchored.
	// A call of the whole pattern must not reach the callout.
	p, err := pcre2.Compile("(?:|(?!))(?:" + expr + ")(?(R)|(?C1))")
	if err != nil {
		t.Fatalf("%q: %v", expr, err)
	}
	var answers []answer
	for _, subject := range subjects {
		a := answer{subject: subject}
		if a.ends, err = p.Ends(subject); err != nil {
			continue
		}
		if first, found, _ := p.Find(subject); found {
			a.first = []pcre2.Span{first}
		}
		answers = append(answers, a)
	}
	return answers
}

func sameSpan(ours backtrack.Span, theirs pcre2.Span) bool { return pcre2.Span(ours) == theirs }

// sameCallout compares a match with one of Ends, whose start does not move with \K.
func sameCallout(expr string, ours, theirs pcre2.Span) bool {
	return ours == theirs || strings.Contains(expr, `\K`) && ours.End == theirs.End && ours.Start > theirs.Start
}

func TestBacktrackerAgreesWithPCRE2(t *testing.T) {
	g := regexgen.New(*seed, regexgen.Full)
	var m backtrack.Machine
	for range *tries {
		expr := g.Pattern()
		tree, err := regex.Parse(expr, 0)
		if err != nil {
			t.Fatalf("%q: %v", expr, err)
		}
		p := backtrack.Compile(tree)
		for _, want := range askPCRE2(t, expr, g.Subject(4), g.Subject(12), g.Subject(60)) {
			first, found, err := m.Find(p, want.subject, 0, false)
			if err != nil || found != (want.first != nil) || found && !sameSpan(first, want.first[0]) {
				t.Fatalf("%q on %q: got %v, %v, %v; want %v", expr, want.subject, first, found, err, want.first)
			}
			sameEnd := func(ours backtrack.Span, theirs pcre2.Span) bool { return sameCallout(expr, pcre2.Span(ours), theirs) }
			if ends, err := m.Ends(p, want.subject, backtrack.Whole); err != nil || !slices.EqualFunc(ends, want.ends, sameEnd) {
				t.Fatalf("%q on %q: got ends %v, %v; want %v", expr, want.subject, ends, err, want.ends)
			}
		}
	}
}

func TestMatcherAgreesWithPCRE2(t *testing.T) {
	g := regexgen.New(*seed+1, regexgen.Full)
	for range *tries {
		expr := g.Pattern()
		db, err := matcher.Compile([]matcher.Pattern{{ID: 0, Expr: expr, Flags: matcher.WithStart}, {ID: 1, Expr: expr}, {ID: 2, Expr: expr, Flags: matcher.Once}}, matcher.Options{})
		if err != nil {
			t.Fatalf("%q: %v", expr, err)
		}
		scanner := db.NewScanner()
		for _, a := range askPCRE2(t, expr, g.Subject(4), g.Subject(12), g.Subject(60)) {
			want := [3][]pcre2.Span{a.ends}
			for _, s := range a.ends {
				want[1] = append(want[1], pcre2.Span{Start: -1, End: s.End})
			}
			want[2] = want[1][:min(1, len(a.ends))]

			var scanned, streamed, found spansByID
			err := errors.Join(scanner.Scan(a.subject, scanned.add), scanner.FindAll(a.subject, found.add))
			stream := db.NewStream(streamed.add)
			for chunk := range slices.Chunk(a.subject, 1+g.IntN(8)) {
				_, _ = stream.Write(chunk) // Close returns the limits
			}
			err = errors.Join(err, stream.Close())
			for _, spans := range streamed { // they come as they are settled
				slices.SortFunc(spans, func(a, b pcre2.Span) int { return a.End - b.End })
			}
			if err != nil || !scanned.equal(expr, want) || !streamed.equal(expr, want) || !slices.Equal(found[2], a.first) {
				t.Fatalf("%q on %q: %v\nscanned  %v\nstreamed %v\nwant     %v\nfirst %v, want %v", expr, a.subject, err, scanned, streamed, want, found[2], a.first)
			}
		}
	}
}

type spansByID [3][]pcre2.Span

func (s *spansByID) add(m matcher.Match) bool {
	s[m.ID] = append(s[m.ID], pcre2.Span{Start: m.Start, End: m.End})
	return true
}

func (s *spansByID) equal(expr string, want spansByID) bool {
	return slices.EqualFunc(s[:], want[:], func(ours, theirs []pcre2.Span) bool {
		return slices.EqualFunc(ours, theirs, func(a, b pcre2.Span) bool { return sameCallout(expr, a, b) })
	})
}

// fragments are strung together at random, to reach the syntax's odd corners.
var fragments = append(strings.Fields(`a a b A 1 2 8 0 - - ^ $ . | ( ( ) ) ) [ [ ] ] ] [^ * + ? { } {2} {1,} {,2} {0,2} , : # \ \Q \E
	\d \W \h \V \R \N \C \b \B \Z \1 \2 \10 \01 \x \x6 \x{61} \o{141} \c \g \g1 \g{-1} \g{+1} \k<n> \k'n' (?P=n) \n \e
	(?: (?= (?! (?<= (?<! (?> (?<n> (?P<n> (?'n' (?# (?i) (?-i) (?x) (?xx) (?-x) (?^) (?n) (?J) (?U) (?s: (?m) (?C1)
	(?| (?R) (?1) (?-1) (?+1) (?&n) (?P>n) \g<1> \g'n' \g<0> \K (?( (?(1) (?(-1) (?(n) (?(<n>) (?('n') (?(R) (?(R1) (?(R&n) (?(DEFINE) (?(?= (?(?<!
	(?(VERSION>=10.4) (?(VERSION=9) (*pla: (*nlb: (*atomic: (a) (?<n>b|c)
	(?J)(?<n>a)?(?<n>b)? [:alpha:] [:^lower:] [:upper:] [: :] [[:<:]] [[:>:]] [[:punct:]] [.`), " ", " ", "\n", "\t", "\x85", "\xa0")

// tolerated are libpcre2's complaints about patterns that the parser takes on purpose.
var tolerated = []string{"invalid range in character class", "lookbehind assertion is not fixed length"}

func TestSyntaxAgreesWithPCRE2(t *testing.T) {
	g := regexgen.New(*seed, regexgen.Core)
	var m backtrack.Machine
	for range 20 * *tries {
		expr := ""
		for range 1 + g.IntN(8) {
			expr += fragments[g.IntN(len(fragments))]
		}
		tree, ourErr := regex.Parse(expr, 0)
		theirs, theirErr := pcre2.Compile(expr)
		if ourErr != nil || theirErr != nil {
			if theirErr == nil && !strings.HasSuffix(ourErr.Error(), "is not supported") ||
				ourErr == nil && !slices.Contains(tolerated, theirErr.Error()) {
				t.Errorf("%q: got error %v, want %v", expr, ourErr, theirErr)
			}
			continue
		}
		p := backtrack.Compile(tree)
		for range 20 {
			alphabet := "aabbAB\r\n\x01\x08\x00" + expr
			subject := make([]byte, g.IntN(12))
			for i := range subject {
				subject[i] = alphabet[g.IntN(len(alphabet))]
			}
			want, exists, err := theirs.Find(subject)
			if err != nil {
				continue // the recursion never ends
			}
			if got, found, err := m.Find(p, subject, 0, false); err != nil || found != exists || !sameSpan(got, want) {
				t.Errorf("%q on %q: got %v, %v, %v; want %v, %v", expr, subject, got, found, err, want, exists)
				break
			}
		}
	}
}
