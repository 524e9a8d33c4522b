package matcher

import (
	"fmt"
	"strings"
	"testing"
)

// trailingPattern has several loops before its rarest literal, and its opening among them or none.
func (b phrasebook) trailingPattern(id int) Pattern {
	word := func() string { return b.pick(b.words...) }
	expr := b.pick("", "", `(?m)^`, `\b`, `(?:^|;|-.*8)`)
	for range 1 + b.IntN(3) {
		expr += b.pick(word(), word(), "", `\n`, ";", "(?:"+word()+"|-w*)") +
			b.pick(`.*`, `[^;]+`, `\w*`, `[^ ]{1,700}`, `(?s:.{0,90})`, `(?s:.*)`, `(?:\.+|w+)`, `(?:[^-]*-)?`, `(?:ww)*`)
	}
	expr += b.pick("needle", "(?:needle|haystack)", `(?:w+needle|haystack)`, `w{9,}nee\b`) + b.pick("", "", "$", `.*`+word())
	return Pattern{ID: uint32(id), Expr: expr, Flags: reportingFlags[b.IntN(len(reportingFlags))]}
}

// barrenText has runs on either side of the most that a stream keeps.
func (b phrasebook) barrenText(size int) []byte {
	var text []byte
	for len(text) < size {
		text = append(text, b.sparseText(1+b.IntN(400))...)
		text = append(text, b.pick(b.words...)+strings.Repeat(b.pick(".", "w", "w"), b.IntN(2)*b.IntN(2*farBytes))+b.pick("", "needle")...)
	}
	return text
}

func TestStreamsKeepOrCarryWhatATrailReaches(t *testing.T) {
	matches := 0
	for seed := range 60 * *effort {
		b := newPhrasebook(seed, 2+int(seed%3))
		patterns := make([]Pattern, 1+b.IntN(4))
		for i := range patterns {
			if patterns[i] = b.trailingPattern(i); b.IntN(4) == 0 {
				patterns[i] = b.farPattern(i)
			}
		}
		db := mustCompile(t, Options{StateBudget: b.IntN(4) / 3}, patterns...)
		for _, size := range []int{100, 3000, 9000} {
			data := b.barrenText(6 * farBytes)
			want := scan(t, db.NewScanner(), data)
			agree(t, fmt.Sprint("seed ", seed, " by ", size), patterns, data, relay(t, b.Rand, db, data, size), want)
			matches += len(want)
		}
	}
	if matches == 0 {
		t.Error("no pattern matched")
	}
}
