package flagletter_test

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/regex"
)

func TestLettersNameTheRightBits(t *testing.T) {
	for letters, want := range map[string]struct {
		matcher matcher.Flags
		regex   regex.Flags
	}{
		"":    {},
		"i":   {matcher.Caseless, regex.Caseless},
		"s":   {matcher.DotAll, regex.DotAll},
		"m":   {matcher.Multiline, regex.Multiline},
		"x":   {matcher.Extended, regex.Extended},
		"H":   {matcher.Once, 0},
		"L":   {matcher.WithStart, 0},
		"E":   {matcher.DollarEndOnly, regex.DollarEndOnly},
		"FQC": {matcher.Literal | matcher.Quiet | matcher.Combination, 0},
		"isH": {matcher.Caseless | matcher.DotAll | matcher.Once, regex.Caseless | regex.DotAll},
	} {
		if got := flagletter.Parse[matcher.Flags](letters); got != want.matcher || flagletter.Format(got) != letters {
			t.Errorf("%q gives matcher flags %b, written %q; want %b", letters, got, flagletter.Format(got), want.matcher)
		}
		if got := flagletter.ParseSyntax[regex.Flags](letters); got != want.regex {
			t.Errorf("%q gives regex flags %b, want %b", letters, got, want.regex)
		}
	}
}
