package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/regex"
)

// A hardCase is a set of patterns that strains compilation or scanning, with
// the pieces from which to make input that keeps them all busy.
type hardCase struct {
	name   string
	exprs  []string
	pieces []string
}

func hardCases() []hardCase {
	random := seeded()
	words := hardCase{name: "100,000 of `word\\d{3,8}`"}
	for range 100_000 {
		word := randomWord(random)
		words.exprs = append(words.exprs, word+`\d{3,8}`)
		words.pieces = append(words.pieces, word+fmt.Sprint(random.IntN(110)))
	}
	dotStars := hardCase{name: "2,000 of `word.*word.*word`"}
	for i := range 2000 {
		parts := []string{randomWord(random), randomWord(random), randomWord(random)}
		dotStars.exprs = append(dotStars.exprs, strings.Join(parts, ".*"))
		if i%10 != 0 {
			parts[1] = parts[0] // most can never finish
		}
		dotStars.pieces = append(dotStars.pieces, parts...)
	}
	pieces := append(strings.Split(strings.Repeat("ab", 50), ""), "c")
	return []hardCase{words, dotStars, {"`a.{900}b`, `[ab]*a[ab]{40}c`", []string{`a.{900}b`, `[ab]*a[ab]{40}c`}, pieces}}
}

func randomWord(random *rand.Rand) string {
	word := make([]byte, 6+random.IntN(7))
	for i := range word {
		word[i] = byte('a' + random.IntN(26))
	}
	return string(word)
}

// text returns one line of the case's pieces, in random order.
func (c hardCase) text(size int) []byte {
	random := seeded()
	var text []byte
	for len(text) < size {
		text = append(text, c.pieces[random.IntN(len(c.pieces))]...)
	}
	return text[:size]
}

// largeSets runs the command, so that peak memory is that of one case alone.
func (b *bench) largeSets() error {
	program, err := b.program()
	if err != nil {
		return err
	}
	startTable("Large sets: `dpimatch scan`, compiling and then scanning 1 MB of their own literals", "patterns", "s", "peak MB", "matches", "as a stream, s", "peak MB", "ends")
	patterns, text := filepath.Join(b.scratch, "patterns.txt"), filepath.Join(b.scratch, "text")
	for _, c := range hardCases() {
		var list []byte
		for i, expr := range c.exprs {
			list = fmt.Appendf(list, "%d:/%s/\n", i+1, expr)
		}
		if err := errors.Join(os.WriteFile(patterns, list, 0o644), os.WriteFile(text, c.text(million), 0o644)); err != nil {
			return err
		}
		costs, err := trialsInTurns(1,
			trial{{program, "scan", "-patterns", patterns, text}},
			trial{{program, "scan", "-patterns", patterns, "-ends", text}})
		if err != nil {
			return err
		}
		block, stream := costs[0], costs[1]
		printRow(c.name, block.Seconds, block.PeakMB, block.Lines, stream.Seconds, stream.PeakMB, stream.Lines)
	}
	return b.refusals()
}

func (b *bench) refusals() error {
	startTable("Refusals", "pattern", "ms")
	const repeats = `(((a{999}){999}){999}){999}`
	for _, c := range [][2]string{{"100,000 open parentheses", strings.Repeat("(", 100_000)}, {"`" + repeats + "`", repeats}} {
		start := wallClock.seconds()
		_, err := matcher.Compile([]matcher.Pattern{{Expr: c[1]}}, matcher.Options{})
		if !errors.As(err, new(*regex.Error)) {
			return fmt.Errorf("%s: got %w, not a refusal", c[0], err)
		}
		printRow(c[0], 1000*(wallClock.seconds()-start))
	}
	return nil
}

// linearity scans one block, and one of ten times the size, for every match.
func (b *bench) linearity() error {
	startTable("One block made of the patterns' own literals", "patterns", "100 kB, s", "1 MB, s", "ratio")
	cases := append(hardCases(),
		hardCase{"`alpha.*beta.*gamma`", []string{`alpha.*beta.*gamma`}, []string{"alpha", "beta"}},
		hardCase{"`\\w+needle\\w*\\d`, `(needle)+\\w*;`", []string{`\w+needle\w*\d`, `(needle)+\w*;`}, []string{"needle"}})
	for _, c := range cases {
		var patterns []matcher.Pattern
		for i, expr := range c.exprs {
			patterns = append(patterns, matcher.Pattern{ID: uint32(i), Expr: expr})
		}
		db, err := matcher.Compile(patterns, matcher.Options{})
		if err != nil {
			return err
		}
		scanner, text := db.NewScanner(), c.text(million)
		scanning := func(block []byte) func() error {
			return func() error { return scanner.Scan(block, func(matcher.Match) bool { return true }) }
		}
		seconds, err := b.clock.inTurns(b.slowRounds(), scanning(text[:len(text)/10]), scanning(text))
		if err != nil {
			return err
		}
		printRow(c.name, seconds[0], seconds[1], seconds[1]/seconds[0])
	}
	return nil
}
