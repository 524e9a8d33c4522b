package grep

import (
	"slices"
	"testing"
)

func TestLedgerTellsApartMatchesThatStartLines(t *testing.T) {
	var l ledger
	l.sift(false, []byte("3\r\nsec\r\n8\r\nret one\n\r\nb\r\nsecret two\n"), []Span{{Start: 24, End: 30}})
	first, second := Span{Start: 0, End: 6}, Span{Start: 11, End: 17}
	fresh := l.sift(true, []byte("secret one\nsecret two\n"), []Span{first, second})
	if !slices.Equal(fresh, []Span{first}) {
		t.Errorf("fresh matches are %v, want only %v, which the chunks had split", fresh, first)
	}
}
