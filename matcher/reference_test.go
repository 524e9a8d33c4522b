package matcher

import (
	"cmp"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
)

// reference answers as Scan should, by backtracking on each pattern alone. It
// reports false if that takes too long.
func reference(t testing.TB, patterns []Pattern, data []byte) ([]Match, bool) {
	t.Helper()
	var matches []Match
	var m backtrack.Machine
	for _, p := range patterns {
		tree, err := p.parse()
		if err != nil {
			t.Fatal(err)
		}
		spans, err := m.Ends(backtrack.Compile(tree), data, backtrack.Whole)
		if err != nil {
			return nil, false
		}
		spans = slices.DeleteFunc(spans, func(s backtrack.Span) bool {
			return s.End < p.MinOffset || p.MaxOffset > 0 && s.End > p.MaxOffset || s.End-s.Start < p.MinLength
		})
		if p.has(Once) {
			spans = spans[:min(len(spans), 1)]
		}
		for _, span := range spans {
			if !p.has(WithStart) {
				span.Start = -1
			}
			matches = append(matches, Match{p.ID, span.Start, span.End})
		}
	}
	return byEnd(matches), true
}

// byEnd sorts matches as Scan does where IDs rise with the patterns' order.
func byEnd(matches []Match) []Match {
	slices.SortStableFunc(matches, func(a, b Match) int { return cmp.Or(a.End-b.End, cmp.Compare(a.ID, b.ID)) })
	return matches
}

func mustCompile(t testing.TB, opts Options, patterns ...Pattern) *Database {
	t.Helper()
	db, err := Compile(patterns, opts)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func collect(matches *[]Match) func(Match) bool {
	return func(m Match) bool {
		*matches = append(*matches, m)
		return true
	}
}

func scan(t testing.TB, s *Scanner, data []byte) (matches []Match) {
	t.Helper()
	if err := s.Scan(data, collect(&matches)); err != nil {
		t.Fatal(err)
	}
	return matches
}

func stream(t testing.TB, db *Database, chunks ...[]byte) (matches []Match) {
	t.Helper()
	st := db.NewStream(collect(&matches))
	for _, chunk := range chunks {
		if n, err := st.Write(chunk); n != len(chunk) || err != nil {
			t.Fatalf("Write of %d bytes = %d, %v", len(chunk), n, err)
		}
	}
	if err := st.Close(); err != nil {
		t.Fatal(err)
	}
	return byEnd(matches)
}

// agree reports the first difference between two lists of matches.
func agree(t testing.TB, how string, patterns []Pattern, data []byte, got, want []Match) {
	t.Helper()
	if slices.Equal(got, want) {
		return
	}
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	got, want = got[i:min(len(got), i+3)], want[i:min(len(want), i+3)]
	first := byEnd(slices.Concat(got, want))[0]
	t.Fatalf("%s: %+v among %d patterns, on %d bytes ending at the fault with %q:\n got %v\nwant %v",
		how, patterns[slices.IndexFunc(patterns, func(p Pattern) bool { return p.ID == first.ID })], len(patterns),
		len(data), data[max(0, first.End-60):min(len(data), first.End+2)], got, want)
}
