package matcher

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/minimize"
)

var effort = flag.Uint64("effort", 1, "multiplies the number of seeds in property tests")

var reportingFlags = []Flags{0, 0, Once, Once, WithStart, Once | WithStart}

// checkAllWays holds blocks, batches, streams and a reloaded database to the reference.
func checkAllWays(t *testing.T, random *rand.Rand, opts Options, patterns []Pattern, blocks [][]byte) {
	t.Helper()
	var wanted [][]Match
	blocks = slices.DeleteFunc(blocks, func(data []byte) bool {
		want, known := reference(t, patterns, data)
		if known {
			wanted = append(wanted, want)
		}
		return !known
	})
	db := mustCompile(t, opts, patterns...)
	batch := make([][]Match, len(blocks))
	err := reload(t, db).NewScanner().ScanBatch(blocks, func(block int, m Match) bool {
		batch[block] = append(batch[block], m)
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	s := db.NewScanner()
	for i, data := range blocks {
		want := wanted[i]
		agree(t, "block", patterns, data, scan(t, s, data), want)
		agree(t, "batch", patterns, data, batch[i], want)
		size := 1 + random.IntN(1+len(data)/4)
		agree(t, fmt.Sprint("stream by ", size), patterns, data, stream(t, db, slices.Collect(slices.Chunk(data, size))...), want)
		for cut := 0; cut <= len(data) && len(data) < 16; cut++ {
			agree(t, fmt.Sprint("stream cut at ", cut), patterns, data, stream(t, db, data[:cut], data[cut:]), want)
		}
	}
}

func randomSet(g *regexgen.Generator, most int) []Pattern {
	patterns := make([]Pattern, 1+g.IntN(most))
	for i := range patterns {
		patterns[i] = Pattern{ID: uint32(i), Expr: g.Pattern(), Flags: reportingFlags[g.IntN(len(reportingFlags))]}
	}
	return patterns
}

func TestRandomPatterns(t *testing.T) {
	for name, c := range map[string]struct {
		syntax regexgen.Syntax
		opts   Options
	}{
		"regular":     {regexgen.Regular, Options{}},
		"core":        {regexgen.Core, Options{}},
		"full":        {regexgen.Full, Options{}},
		"no DFAs":     {regexgen.Core, Options{StateBudget: 1}},
		"unminimized": {regexgen.Core, Options{Algorithm: minimize.None}},
		"tiny groups": {regexgen.Regular, Options{StateBudget: 12}},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range 200 * *effort {
				g := regexgen.New(seed, c.syntax)
				blocks := [][]byte{g.Subject(4), g.Subject(12), nil, g.Subject(12), g.Subject(40), g.Subject(150)}
				checkAllWays(t, g.Rand, c.opts, randomSet(g, 6), blocks)
			}
		})
	}
}

func TestEveryAlgorithmGivesTheSameMatches(t *testing.T) {
	for seed, algorithm := range minimize.Algorithms() {
		g := regexgen.New(uint64(seed), regexgen.Regular)
		checkAllWays(t, g.Rand, Options{Algorithm: algorithm}, randomSet(g, 20), [][]byte{g.Subject(20), g.Subject(200)})
	}
}

// A phrasebook makes patterns like those of rules, words with gaps between them,
// and input from the same words. Such patterns have literals to wake and go idle on.
type phrasebook struct {
	*rand.Rand
	words []string
}

func newPhrasebook(seed uint64, words int) phrasebook {
	b := phrasebook{Rand: rand.New(rand.NewPCG(seed, 0))}
	for range words {
		word := make([]byte, 1+b.IntN(2+b.IntN(12)))
		for i := range word {
			word[i] = "qzxQ7_"[b.IntN(6)]
		}
		b.words = append(b.words, string(word))
	}
	return b
}

func (b phrasebook) pick(from ...string) string { return from[b.IntN(len(from))] }

func (b phrasebook) pattern(id int) Pattern {
	word := func() string { return b.pick(b.words...) }
	var expr strings.Builder
	expr.WriteString(b.pick("", "", "", "", "^", `\b`, `\B`, `(^|-)`, `\w+`, `\s*`, `(?<!-)`, `[^-]{3}`, `(?<=--)`))
	for i := range 1 + b.IntN(3) {
		if i > 0 {
			expr.WriteString(b.pick(".*", `\s+`, `[^-]{0,5}`, `\d`, "-?", `[-\n]`, `.{2,70}`, `\b`, `\n^`, "|", `\w*+`))
		}
		expr.WriteString(b.pick(word(), word(), word(), "(?:"+word()+"|"+word()+")", "(?:"+word()+")+", `[qxz7-9]{4}`))
	}
	expr.WriteString(b.pick("", "", "", "", "$", `\b`, `\z`, `.{3}`, `\w*`, `[^\n]{25}`, `\s*[^-]{30,}`, `(?:-[^\n]{24}|\w{24}|\n)`, "(?!-)", `(?=-\s*q)`))
	flags := reportingFlags[b.IntN(len(reportingFlags))] | Flags(b.IntN(8))
	return Pattern{ID: uint32(id), Expr: expr.String(), Flags: flags}
}

func (b phrasebook) text(size int) []byte {
	var text []byte
	for len(text) < size {
		text = append(text, b.pick(b.words...)...)
		text = append(text, b.pick("", "", "", " ", "-", "--", "\n", "8", " \n", "a lull in which nothing starts, \xff\x00\n")...)
	}
	return text[:size]
}

func TestPatternsOfWords(t *testing.T) {
	for seed := range 150 * *effort {
		b := newPhrasebook(seed, 2+int(seed%7))
		patterns := make([]Pattern, 1+b.IntN(8))
		for i := range patterns {
			patterns[i] = b.pattern(i)
		}
		blocks := [][]byte{b.text(b.IntN(15)), b.text(b.IntN(60)), b.text(b.IntN(600))}
		if seed%8 == 0 {
			blocks = append(blocks, b.text(prefilter.MaxPiece-2+b.IntN(5)), b.text(2*prefilter.MaxPiece+b.IntN(3)), b.text(9))
		}
		opts := []Options{{}, {}, {Algorithm: minimize.None}, {StateBudget: 1}}[b.IntN(4)]
		checkAllWays(t, b.Rand, opts, patterns, blocks)
	}
}

func TestLongListsOfWords(t *testing.T) {
	for seed := range 10 * *effort {
		b := newPhrasebook(seed, 80)
		list := strings.Join(b.words, "|")
		patterns := []Pattern{{ID: 0, Expr: `\b(?:` + list + `)\b`, Flags: Caseless}, {ID: 1, Expr: list, Flags: Once}, {ID: 2, Expr: `(` + list + `)-\1`, Flags: WithStart}}
		checkAllWays(t, b.Rand, Options{}, patterns, [][]byte{b.text(900)})
	}
}

func TestMatchesAcrossTheEdgesOfPieces(t *testing.T) {
	patterns := []Pattern{
		{ID: 0, Expr: `needle and a long tail`}, {ID: 1, Expr: `tail$`}, {ID: 2, Expr: `\bneedle\b`, Flags: WithStart},
		{ID: 3, Expr: `l$|l\n`, Flags: Once}, {ID: 4, Expr: `(e)\1d`}, {ID: 5, Expr: `^ +n.*g`, Flags: WithStart},
	}
	const phrase = "needle and a long tail\n"
	var blocks [][]byte
	for before := prefilter.MaxPiece - len(phrase) - 2; before < prefilter.MaxPiece+2; before++ {
		blocks = append(blocks, append(bytes.Repeat([]byte{' '}, before), phrase...))
	}
	checkAllWays(t, rand.New(rand.NewPCG(1, 0)), Options{}, patterns, blocks)
}

func reload(t testing.TB, db *Database) *Database {
	t.Helper()
	loaded, err := Load(bytes.NewReader(saved(t, db)))
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func saved(t testing.TB, db *Database) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := db.Save(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestRunsOfOneByte(t *testing.T) {
	for seed := range 150 * *effort {
		b := phrasebook{Rand: rand.New(rand.NewPCG(seed, 0))}
		patterns := make([]Pattern, 1+b.IntN(4))
		for i := range patterns {
			run := strings.Repeat(b.pick(`\x00`, `\x00`, `\x01`, `q`, `[\x00-\x05]`, `[q-z]`), 1+b.IntN(12))
			expr := b.pick("", "", "7") + run + b.pick("", "", "7", "$")
			patterns[i] = Pattern{ID: uint32(i), Expr: expr, Flags: []Flags{0, Once, Once}[b.IntN(3)]}
		}
		blocks := make([][]byte, 5)
		for i := range blocks {
			for range 1 + b.IntN(3) {
				blocks[i] = append(blocks[i], strings.Repeat(b.pick("\x00", "\x00", "\x01", "q", "7"), 1+b.IntN(40))...)
			}
		}
		checkAllWays(t, b.Rand, Options{}, patterns, blocks)
	}
}
