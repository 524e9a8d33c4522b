package matcher

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// sketchGroups writes a match's groups as "whole,name=text,-".
func sketchGroups(t *testing.T, s *Scanner, data []byte, m Match) string {
	t.Helper()
	groups, err := s.Groups(data, m)
	if err != nil {
		t.Fatalf("%v in %q: %v", m, data, err)
	}
	var parts []string
	for _, g := range groups {
		text := "-"
		if g.Start >= 0 {
			text = string(data[g.Start:g.End])
		}
		if g.Text != nil && string(g.Text) != text || (g.Text == nil) != (g.Start < 0) {
			t.Errorf("%v in %q: the text of %+v is not its span", m, data, g)
		}
		parts = append(parts, strings.TrimPrefix(g.Name+"="+text, "="))
	}
	return strings.Join(parts, ",")
}

func savedAndLoaded(t *testing.T, db *Database) *Database {
	t.Helper()
	var file bytes.Buffer
	if err := db.Save(&file); err != nil {
		t.Fatal(err)
	}
	loaded, err := Load(&file)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestGroupsOfFindAll(t *testing.T) {
	for _, c := range []struct{ expr, data, want string }{
		{`\d+`, "a12 3", "12 3"},
		{`(?<key>\w+)=(\w*)(;)?`, "a=1;b=", "a=1;,key=a,1,; b=,key=b,,-"},
		{`(?:(a)|(b))+`, "ab", "ab,a,b"},
		{`(?<=(\d))x(?=(y+))`, "1xyy", "x,1,yy"},
		{`(a*?)`, "a", ", a,a ,"},
		{`(.+?)\K,`, "a,b,", ",,a ,,b"},
		{`(\((?:(\w)|(?1))*\))`, "(a(b))", "(a(b)),(a(b)),a"},
		{`(?|(a)|(?<x>b)(c))`, "abc", "a,x=a,- bc,x=b,c"},
		{`(<)?(\w+)(?(1)>)`, "<a> <b", "<a>,<,a b,-,b"},
		{`(?(DEFINE)(?<n>\d+))(?&n)\.((?&n))`, "1.23", "1.23,n=-,23"},
	} {
		db := mustCompile(t, Options{}, Pattern{ID: 7, Expr: c.expr})
		for _, db := range []*Database{db, savedAndLoaded(t, db)} {
			s, data := db.NewScanner(), []byte(c.data)
			var matches []Match
			var during, after []string
			err := s.FindAll(data, func(m Match) bool {
				matches, during = append(matches, m), append(during, sketchGroups(t, s, data, m))
				return true
			})
			for _, m := range matches {
				after = append(after, sketchGroups(t, s, data, m))
			}
			if err != nil || strings.Join(during, " ") != c.want || !slices.Equal(during, after) {
				t.Errorf("%s on %q: got %q in the callback and %q after, %v; want %q", c.expr, c.data, during, after, err, c.want)
			}
		}
	}
}

func TestGroupsOfEveryEnd(t *testing.T) {
	data := []byte("x ab=12")
	for _, flags := range []Flags{0, WithStart} {
		for expr, want := range map[string]string{`(\w+)=(\d+)`: "ab=1,ab,1 ab=12,ab,12", `(\w+)=\K(\d+)`: "1,ab,1 12,ab,12"} {
			db := mustCompile(t, Options{}, Pattern{Expr: expr, Flags: flags})
			s := db.NewScanner()
			var scanned, streamed []string
			err := s.Scan(data, func(m Match) bool {
				scanned = append(scanned, sketchGroups(t, s, data, m))
				return true
			})
			for _, m := range stream(t, db, data[:3], data[3:]) {
				streamed = append(streamed, sketchGroups(t, s, data, m))
			}
			if err != nil || strings.Join(scanned, " ") != want || !slices.Equal(scanned, streamed) {
				t.Errorf("%s, flags %#x: scanned %q, streamed %q, %v; want %q", expr, flags, scanned, streamed, err, want)
			}
		}
	}
}

func TestGroupsWithASharedID(t *testing.T) {
	s := mustCompile(t, Options{}, Pattern{ID: 2, Expr: `(x)`}, Pattern{ID: 1, Expr: `(ab)`}, Pattern{ID: 2, Expr: `(a)b`}, Pattern{ID: 2, Expr: `a(b)`}).NewScanner()
	data := []byte("ab")
	for _, scan := range []func([]byte, func(Match) bool) error{s.Scan, s.FindAll} {
		var got []string
		err := scan(data, func(m Match) bool {
			got = append(got, sketchGroups(t, s, data, m))
			return true
		})
		if want := []string{"ab,ab", "ab,a", "ab,b"}; err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	if got := sketchGroups(t, s, data, Match{2, 0, 2}); got != "ab,a" {
		t.Errorf("after the scan: got %q", got)
	}
}

func TestGroupsKeepToThePatternsBounds(t *testing.T) {
	patterns := []Pattern{{Expr: `(a)ab`, MaxOffset: 3}, {Expr: `(aa)b`, MinLength: 3, MinOffset: 5}, {Expr: `a(a)(b)`}}
	if got := sketchGroups(t, mustCompile(t, Options{}, patterns...).NewScanner(), []byte("xaab"), Match{0, 1, 4}); got != "aab,a,b" {
		t.Errorf("got %q", got)
	}
}

func TestNamedTakesTheFirstThatMatched(t *testing.T) {
	s := mustCompile(t, Options{}, Pattern{Expr: `(?J)(?<x>a)?(?<x>b)(?<x>c)(?<y>d)?`}).NewScanner()
	groups, err := s.Groups([]byte("bc"), Match{0, 0, 2})
	if x := groups.Named("x"); err != nil || string(x.Text) != "b" {
		t.Errorf("got %+v, %v", x, err)
	}
	for _, name := range []string{"y", "z", ""} {
		if g := groups.Named(name); g.Start != -1 || g.Text != nil {
			t.Errorf("%q: got %+v", name, g)
		}
	}
}

func TestGroupsRefusesWhatIsNoMatch(t *testing.T) {
	s := mustCompile(t, Options{}, Pattern{ID: 1, Expr: `(ab)`}).NewScanner()
	for _, m := range []Match{{2, 0, 2}, {1, 1, 2}, {1, -1, 1}, {1, 0, 3}, {1, 2, 1}, {1, -1, -1}} {
		if groups, err := s.Groups([]byte("ab"), m); groups != nil || !errors.Is(err, errNotAMatch) {
			t.Errorf("%v: got %v, %v", m, groups, err)
		}
	}
}

func TestGroupsReportsItsBudget(t *testing.T) {
	s := mustCompile(t, Options{StepBudget: 50}, Pattern{ID: 4, Expr: `(ab)+`}).NewScanner()
	_, err := s.Groups(bytes.Repeat([]byte("ab"), 100), Match{4, 0, 200})
	if limit, ok := errors.AsType[*LimitError](err); !ok || limit.ID != 4 || !errors.Is(err, ErrStepBudget) {
		t.Errorf("got %v", err)
	}
}

func TestGroupsDoesNotAllocate(t *testing.T) {
	patterns := make([]Pattern, 300) // an index below 256 would fit an interface without allocating
	for i := range patterns {
		patterns[i] = Pattern{ID: uint32(i), Expr: fmt.Sprintf("filler%d", i)}
	}
	patterns = append(patterns, Pattern{ID: 1000, Expr: `(?<key>\w+)=(\d+)`}, Pattern{ID: 1001, Expr: `f\K(\((?:\w|(?1))*+\))`})
	s, data := mustCompile(t, Options{}, patterns...).NewScanner(), []byte("id=4711 f(a(b))")
	calls := 0
	onMatch := func(m Match) bool {
		if _, err := s.Groups(data, m); err == nil {
			calls++
		}
		return true
	}
	allocations := testing.AllocsPerRun(1, func() {
		if err := s.FindAll(data, onMatch); err != nil {
			t.Error(err)
		}
		onMatch(Match{1000, -1, 7})
		onMatch(Match{1001, 9, 15})
	})
	if allocations > 0 || calls != 8 {
		t.Errorf("%v allocations, %d good calls", allocations, calls)
	}
}

func TestWarnings(t *testing.T) {
	db := mustCompile(t, Options{}, Pattern{ID: 5, Expr: `café`}, Pattern{ID: 6, Expr: `caf[eé]`}, Pattern{ID: 7, Expr: `a # [é]`, Flags: Extended})
	for _, db := range []*Database{db, savedAndLoaded(t, db)} {
		if w := db.Warnings(); len(w) != 1 || w[0].ID != 6 || w[0].Index != 1 || w[0].Offset != 5 || !strings.Contains(w[0].Cause, `'é' has 2`) {
			t.Errorf("got %v", w)
		}
	}
}
