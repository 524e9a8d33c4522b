package matcher

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
)

// futures returns all strings of the alphabet up to a length.
func futures(alphabet string, length int) []string {
	all := []string{""}
	for i := 0; len(all[i]) < length; i++ {
		for _, b := range alphabet {
			all = append(all, all[i]+string(b))
		}
	}
	return all
}

// TestStreamReportsWhatNoLaterByteCanUndo tries every short future of each prefix.
// None of the patterns needs a longer one to lose a match.
func TestStreamReportsWhatNoLaterByteCanUndo(t *testing.T) {
	const alphabet = "ab-\r\n"
	exprs := []string{
		`a++b`, `a++`, `a{1,2}+-?`, `[ab]*+-`, `(?>ab|a)`, `(?>a|ab)b`, `(?>a.*?b)`, `(?:ab)++-`, `a\Rb`, `a\R`, `\R-`,
		`^(?=.*bb)a`, `a(?=.*b)`, `a(?!.*b)`, `a(?=b-)`, `a(?!b-)`, `(?=.*a)(?=.*b)-`, `-(?=a(?!bb))`, `a(?=.*-)|b`, `(?=(a+))\1b`,
		`a\b`, `\ba+\b`, `a\B`, `a-?\b|b`, `ab\b|b`, `a$`, `(?m)a$`, `a$|b`, `a$|\n`, `a\z|ab`, `(?m)^a`, `(a|b)\1\b`, `(a)\1$|\n`, `(?<=ab)-`,
	}
	all := futures(alphabet, 3)
	for seed := range 6 * *effort {
		random := rand.New(rand.NewPCG(seed, 0))
		for _, expr := range exprs {
			patterns := []Pattern{{Expr: expr, Flags: reportingFlags[(int(seed))%len(reportingFlags)]}}
			db := mustCompile(t, Options{}, patterns...)
			scanner := db.NewScanner()
			for range 4 {
				var got []Match
				st, written := db.NewStream(collect(&got)), ""
				for range 6 {
					chunk := all[1+random.IntN(len(alphabet)*(1+random.IntN(3)))]
					written += chunk
					if _, err := st.Write([]byte(chunk)); err != nil {
						t.Fatal(err)
					}
					sure := scan(t, scanner, []byte(written))
					for _, future := range all {
						later := scan(t, scanner, []byte(written+future))
						sure = slices.DeleteFunc(sure, func(m Match) bool { return !slices.Contains(later, m) })
					}
					agree(t, "so far", patterns, []byte(written), byEnd(got), sure)
				}
			}
		}
	}
}

// TestStreamKeepsUpWithAFreshSearch holds that skipping and resuming searches delays no match.
func TestStreamKeepsUpWithAFreshSearch(t *testing.T) {
	var m backtrack.Machine
	for seed := range 400 * *effort {
		g := regexgen.New(seed, regexgen.Full)
		p, data := Pattern{Expr: g.Pattern()}, g.Subject(30)
		tree, _ := p.parse()
		program := backtrack.Compile(tree)
		var got []Match
		st := mustCompile(t, Options{}, p).NewStream(collect(&got))
		for i := range data {
			_, _ = st.Write(data[i : i+1])
			spans, err := m.Ends(program, data[:i+1], backtrack.Window{MaxEnd: i + 1, Partial: true})
			for _, span := range spans {
				if err == nil && st.Err() == nil && !slices.Contains(got, Match{0, -1, span.End}) {
					t.Fatalf("%s on %q: %v lacks the end %d", p.Expr, data[:i+1], got, span.End)
				}
			}
		}
	}
}

// relay writes data in pieces of up to a size, and between them moves on to a clone or a saved copy.
func relay(t *testing.T, random *rand.Rand, db *Database, data []byte, size int) (matches []Match) {
	t.Helper()
	st, loaded := db.NewStream(collect(&matches)), reload(t, db)
	for len(data) > 0 {
		n := min(1+random.IntN(size), len(data))
		if _, err := st.Write(data[:n]); err != nil {
			t.Fatal(err)
		}
		data = data[n:]
		switch random.IntN(8) {
		case 0:
			original := st
			st, original.onMatch = st.Clone(collect(&matches)), func(Match) bool { return true }
			_, _ = original.Write(data[len(data)/2:]) // which must not change the clone
		case 1:
			var err error
			if st, err = loaded.LoadStream(bytes.NewReader(savedStream(t, st)), collect(&matches)); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := st.Close(); err != nil {
		t.Fatal(err)
	}
	return byEnd(matches)
}

// farPattern has its rarest literal a long way from its start.
func (b phrasebook) farPattern(id int) Pattern {
	word := func() string { return b.pick(b.words...) }
	expr := b.pick("", "", "", "^", `\b`, `\B`, `(^|-)`, `\w{3}`) +
		b.pick(word(), word(), "(?:"+word()+"|"+word()+")", `\d`, "") +
		b.pick(".*", ".*", `[^-]*`, `[^;]+`, `.{0,400}`, `[^;]{300}`, `(?:[^;][^;])*`, `.*`+word()+`.*`, `[^;]*+;`) +
		b.pick("needle", "needle", "(?:needle|haystack)", `nee\b`) +
		b.pick("", "", "", "$", `\b`, `[^;]{40}`, `.{700}`, `.*`+word(), `(?=.*;)`)
	return Pattern{ID: uint32(id), Expr: expr, Flags: reportingFlags[b.IntN(len(reportingFlags))] | Flags(b.IntN(8))}
}

// sparseText has long stretches without a word or a line's end.
func (b phrasebook) sparseText(size int) []byte {
	var text []byte
	for len(text) < size {
		text = append(text, b.pick(b.pick(b.words...), b.pick(b.words...), "needle", "haystack", "nee", "-", "\n", ";", "8", " ")...)
		text = append(text, strings.Repeat(b.pick(".", "w"), b.IntN(1+b.IntN(2)*b.IntN(500)))...)
	}
	return text
}

func TestStreamsCarryMatchesOverWhatTheyForget(t *testing.T) {
	for seed := range 60 * *effort {
		b := newPhrasebook(seed, 2+int(seed%4))
		patterns := make([]Pattern, 1+b.IntN(5))
		for i := range patterns {
			if patterns[i] = b.farPattern(i); b.IntN(4) == 0 {
				patterns[i] = b.pattern(i)
			}
		}
		long := strings.Repeat("w", 300) + "needle"
		patterns = append(patterns, Pattern{ID: 9, Expr: []string{"haystack", long, "needle" + long[:300]}[b.IntN(3)]})
		db := mustCompile(t, Options{StateBudget: b.IntN(4) / 3}, patterns...)
		for _, size := range []int{9, 300, 2000} {
			data := b.sparseText(5000)
			agree(t, fmt.Sprint("seed ", seed, " by ", size), patterns, data, relay(t, b.Rand, db, data, size), scan(t, db.NewScanner(), data))
		}
	}
}

// With a short history, a stream either gives a pattern's matches or names the pattern.
func TestStreamLosesNoMatchInSilence(t *testing.T) {
	exprs := []string{
		`q(?=.*needle)`, `q(?!.*needle)`, `(?<=w{9})(q|z).*\1`, `^(?=.*;)\w*`, `\w++;`, `[^;]*+;`, `q(?=[^;]*needle)|z`, `(\w)[^-]*needle\1?\b`, `q.*?\Kz(?=.*-)`,
	}
	complete, named := 0, 0
	for seed := range 200 * *effort {
		b := phrasebook{Rand: rand.New(rand.NewPCG(seed, 0)), words: []string{"q", "z"}}
		patterns := []Pattern{{Expr: b.pick(exprs...), Flags: reportingFlags[b.IntN(len(reportingFlags))] | DotAll*Flags(b.IntN(2))}}
		db, data := mustCompile(t, Options{History: 1 + b.IntN(1500)}, patterns...), b.sparseText(2000)
		var got []Match
		st := db.NewStream(collect(&got))
		for chunk := range slices.Chunk(data, 1+b.IntN(1+b.IntN(900))) {
			_, _ = st.Write(chunk)
		}
		err, want := st.Close(), scan(t, db.NewScanner(), data)
		if err == nil {
			complete++
			agree(t, fmt.Sprint("seed ", seed), patterns, data, byEnd(got), want)
			continue
		}
		named++
		for _, m := range got {
			if !errors.Is(err, ErrHistory) || !patterns[0].has(Once) && !slices.ContainsFunc(want, func(w Match) bool { return w.End == m.End }) {
				t.Fatalf("seed %d: %+v gave %v, and the error %v", seed, patterns, m, err)
			}
		}
	}
	if complete == 0 || named == 0 {
		t.Errorf("%d streams were complete, and %d named their pattern", complete, named)
	}
}
