package main

import (
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/bench/internal/pcre2"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/rulesets"
)

// quickly builds no DFA in advance, which changes no answer.
var quickly = matcher.Options{StateBudget: 1}

// leaks holds, by pattern and subject, a group that libpcre2 10.42 leaves set after the
// call in which it matched. Its manual, and the tests of later releases, have it unset.
var leaks = map[[2]string]int{{`(?1)(a(b)|(c))`, "abc"}: 2}

// compareGroups holds every match of a pattern, with its groups and their names, equal to
// libpcre2's. It returns how many matches it compared.
func compareGroups(t *testing.T, expr, letters string, subjects [][]byte) (matches int) {
	t.Helper()
	theirs, err := pcre2.CompileWith(expr, letters)
	if err != nil {
		t.Fatalf("%q: libpcre2: %v", expr, err)
	}
	db, err := matcher.Compile([]matcher.Pattern{{Expr: expr, Flags: corpus.Flags[matcher.Flags](letters)}}, quickly)
	if err != nil {
		t.Fatalf("%q: %v", expr, err)
	}
	scanner, names := db.NewScanner(), theirs.Names()
	spansOf := func(subject []byte, m matcher.Match) (spans []pcre2.Span) {
		groups, err := scanner.Groups(subject, m)
		if err != nil || !slices.EqualFunc(groups, names, func(g matcher.Group, name string) bool { return g.Name == name }) {
			t.Errorf("%q on %q: got %v, %v; want the names %q", expr, subject, groups, err, names)
		}
		for _, g := range groups {
			spans = append(spans, pcre2.Span{Start: g.Start, End: g.End})
		}
		return spans
	}
	for _, subject := range subjects {
		want, err := theirs.FindAll(subject)
		if err != nil {
			continue // libpcre2 has reached its limit
		}
		if group, known := leaks[[2]string{expr, string(subject)}]; known {
			want[0][group] = pcre2.Span{Start: -1, End: -1}
		}
		var found []matcher.Match
		var during, after [][]pcre2.Span
		err = scanner.FindAll(subject, func(m matcher.Match) bool {
			found, during = append(found, m), append(during, spansOf(subject, m))
			return true
		})
		for _, m := range found {
			after = append(after, spansOf(subject, m))
		}
		if err != nil || !slices.EqualFunc(during, want, slices.Equal) || !slices.EqualFunc(after, want, slices.Equal) {
			t.Errorf("/%s/%s on %q: %v\nin the callback %v\nafter it        %v\nwant            %v", expr, letters, subject, err, during, after, want)
			break
		}
		matches += len(want)
	}
	return matches
}

func TestGroupsOfOtherToolsPatterns(t *testing.T) {
	for _, name := range []string{"crs", "gitleaks", "recog", "uap"} {
		text := corpus.Read(t, "patterns", "more", name+".txt")
		patterns, problems := rulesets.ParsePatterns(rulesets.Source{Name: name, Text: string(text)})
		if len(problems) > 0 {
			t.Fatal(problems[0])
		}
		w, matched, matches := witnesses{Rand: seeded()}, 0, 0
		for _, p := range patterns {
			tree, err := regex.Parse(p.Expr, flagletter.ParseSyntax[regex.Flags](p.Flags))
			if err != nil {
				t.Fatalf("%s:%d: %v", name, p.Line, err)
			}
			var subjects [][]byte
			for range 3 {
				subjects = append(subjects, w.append(nil, tree), w.append(append(w.append([]byte("x "), tree), ' '), tree))
			}
			n := compareGroups(t, p.Expr, p.Flags, subjects)
			matched, matches = matched+min(n, 1), matches+n
		}
		t.Logf("%s: %d matches, of %d patterns out of %d", name, matches, matched, len(patterns))
		if matched < len(patterns)*95/100 {
			t.Errorf("%s: the subjects match too few patterns", name)
		}
	}
}

func TestGroupsOfTheRegexCases(t *testing.T) {
	matches, refused := 0, 0
	for _, c := range corpus.RegexCases(t) {
		if _, err := regex.Parse(c.Expr, flagletter.ParseSyntax[regex.Flags](c.Flags)); err != nil {
			refused++ // package regex tests which may be
			continue
		}
		var subjects [][]byte
		for _, s := range c.Subjects {
			subjects = append(subjects, s.Data)
		}
		matches += compareGroups(t, c.Expr, c.Flags, subjects)
	}
	t.Logf("%d matches; %d patterns refused", matches, refused)
}

func TestGroupsOfRandomPatterns(t *testing.T) {
	g := regexgen.New(*seed+2, regexgen.Full)
	for i := 0; i < *tries && !t.Failed(); i++ {
		// The first group keeps libpcre2 10.42 from taking (a|^){0} to be anchored.
		compareGroups(t, "(?:|(?!))(?:"+g.Pattern()+")", "", [][]byte{g.Subject(4), g.Subject(12), g.Subject(60)})
	}
}
