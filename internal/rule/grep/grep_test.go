package grep

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/regex"
)

// inParts searches a turn that is cut at random, into parts of up to size bytes.
func inParts(p *Pattern, turn string, random *rand.Rand, size int, report func(*Hit)) {
	var side Side
	s := p.NewSearcher(report, new(uint64))
	for turn != "" {
		n := min(1+random.IntN(size), len(turn))
		s.Stream(&side, traffic.ToServer, []byte(turn[:n]), []traffic.Mark{{}}, n == len(turn) && n%2 == 0)
		turn = turn[n:]
	}
	s.End(&side)
}

func randomText(random *rand.Rand, alphabet string, size int) string {
	text := make([]byte, size)
	for i := range text {
		text[i] = alphabet[random.IntN(len(alphabet))]
	}
	return string(text)
}

// The plain twin is a loop over the lines of the whole turn.
func TestSelectsTheSameLinesHoweverATurnIsCut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, expr := range []string{"", "ab", "a+", "^b", "a$", "^$", "$", "aa", `\bab\b`, "a.*b", "b*"} {
		plain := regexp.MustCompile(expr)
		for round := range 200 {
			invert, size, partSize := round%2 == 1, 1+random.IntN(60), 8
			if round < 6 {
				size, partSize = 4*reach, reach/2
			}
			turn := randomText(random, "aab \n", size)
			var got, want []string
			for line := range strings.Lines(turn) {
				if plain.MatchString(strings.TrimSuffix(line, "\n")) != invert {
					want = append(want, line)
				}
			}
			p, err := Compile(t.Context(), expr, Options{Invert: invert})
			if err != nil {
				t.Fatal(err)
			}
			inParts(p, turn, random, partSize, func(hit *Hit) { got = append(got, string(hit.Lines)) })
			if !slices.Equal(got, want) {
				t.Fatalf("%q, inverted %v, in %.80q:\ngot  %.20q\nwant %.20q", expr, invert, turn, got[:min(len(got), 20)], want[:min(len(want), 20)])
			}
		}
	}
}

// The plain twin takes every byte for one that a match may hold, and so keeps and searches all it can.
func TestAlphabetSparesNoMatch(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, expr := range []string{"ab", "a+", "^b", "a$", "^$", `\bab\b`, `a\Bb`, `(?<!aa)b`, `(?<!ab)$`, `a(?=bb)`, `(?<=b\n)a`, `(a)\1`, `a\sb`} {
		fast, err := Compile(t.Context(), expr, Options{})
		if err != nil {
			t.Fatal(err)
		}
		plain := *fast
		plain.alphabet = regex.ByteSet{}.Complement()
		for range 200 {
			seed := random.Uint64()
			if got, want := inTurns(fast, seed), inTurns(&plain, seed); !slices.Equal(got, want) {
				t.Fatalf("%q, seed %d:\ngot  %q\nwant %q", expr, seed, got, want)
			}
		}
	}
}

// inTurns returns the hits in some random turns, which come in parts and with gaps.
func inTurns(p *Pattern, seed uint64) (hits []string) {
	var side Side
	random := rand.New(rand.NewPCG(seed, 0))
	s := p.NewSearcher(func(hit *Hit) { hits = append(hits, fmt.Sprint(string(hit.Lines), hit.Matches, hit.Number)) }, new(uint64))
	for number := range uint64(20) {
		part, next := randomText(random, "aab \n", 1+random.IntN(8)), random.IntN(6)
		s.Stream(&side, traffic.ToServer, []byte(part), []traffic.Mark{{Origin: traffic.Origin{Number: number}}}, next == 0)
		switch next {
		case 0, 1:
			s.EndTurn(&side)
		case 2:
			s.Gap(&side)
		}
	}
	s.End(&side)
	return hits
}

func TestFindsEachMatchOnceInLongLinesAndAcrossLines(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for expr, alphabet := range map[string]string{"ab+c": "abc", `a\n+b`: "ab\n", "^a": "a", "c{8}a": "abc", `a\nb|bb`: "aab\n"} {
		turn := randomText(random, alphabet, 3*maxLine)
		p, err := Compile(t.Context(), expr, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		inParts(p, turn, random, 3000, func(hit *Hit) {
			for _, m := range hit.Matches {
				got = append(got, string(hit.Lines[m.Start:m.End]))
			}
		})
		if want := regexp.MustCompile(fmt.Sprintf("(?m:%s)", expr)).FindAllString(turn, -1); !slices.Equal(got, want) {
			t.Errorf("%s: %d matches, want %d", expr, len(got), len(want))
		}
	}
}
