package matcher

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/dpimatch/dpimatch/minimize"
)

func TestScan(t *testing.T) {
	for _, c := range []struct {
		pattern Pattern
		data    string
		want    []Match
	}{
		{Pattern{ID: 7, Expr: `ab.*cd`, Flags: Caseless}, "xAB cd CD", []Match{{7, -1, 6}, {7, -1, 9}}},
		{Pattern{ID: 7, Expr: `ab.*cd`, Flags: Once}, "ab\ncd ab cd cd", []Match{{7, -1, 11}}},
		{Pattern{ID: 7, Expr: `\d+`, Flags: WithStart}, "a12", []Match{{7, 1, 2}, {7, 1, 3}}},
		{Pattern{ID: 7, Expr: `x*`}, "ab", []Match{{7, -1, 0}, {7, -1, 1}, {7, -1, 2}}},
		{Pattern{ID: 7, Expr: ``, Flags: WithStart}, "", []Match{{7, 0, 0}}},
		{Pattern{ID: 7, Expr: `a$`}, "a\na\n", []Match{{7, -1, 3}}},
		{Pattern{ID: 7, Expr: `^b $ # line`, Flags: Multiline | Extended}, "a\nb\nb", []Match{{7, -1, 3}, {7, -1, 5}}},
		{Pattern{ID: 7, Expr: `(['"]).*?\1`, Flags: WithStart}, `a'b"c'`, []Match{{7, 1, 6}}},
		{Pattern{ID: 7, Expr: `\xff.`, Flags: DotAll}, "\xc3\xff\n", []Match{{7, -1, 3}}},
		{Pattern{ID: 7, Expr: `a\Ab|[^\s\S]`}, "ab", nil},
		{Pattern{ID: 7, Expr: `a.{900}b`, Flags: Once}, strings.Repeat("a", 950) + "b", []Match{{7, -1, 951}}},
		{Pattern{ID: 7, Expr: `:\s*[^;]{24}`}, ": ;:" + strings.Repeat(" ", 26) + ";", []Match{{7, -1, 28}, {7, -1, 29}, {7, -1, 30}}},
		{Pattern{ID: 7, Expr: `^[^&]{30,}`, Flags: Once}, strings.Repeat("-", 31), []Match{{7, -1, 30}}},
		{Pattern{ID: 7, Expr: `b(a?){3000}c`}, "baac", []Match{{7, -1, 4}}},
		{Pattern{ID: 7, Expr: strings.Repeat("long", 40), Flags: WithStart}, "-" + strings.Repeat("long", 40), []Match{{7, 1, 161}}},
	} {
		db, data := mustCompile(t, Options{}, c.pattern), []byte(c.data)
		agree(t, "block", []Pattern{c.pattern}, data, scan(t, db.NewScanner(), data), c.want)
		agree(t, "stream", []Pattern{c.pattern}, data, stream(t, db, slices.Collect(slices.Chunk(data, 1))...), c.want)
	}
}

func TestFindAll(t *testing.T) {
	db := mustCompile(t, Options{}, Pattern{ID: 1, Expr: `\d+`}, Pattern{ID: 2, Expr: `[a-z]+ \d`, Flags: Once}, Pattern{ID: 3, Expr: `(\d)\1`})
	var got []Match
	if err := db.NewScanner().FindAll([]byte("id 4711 port 8080"), collect(&got)); err != nil {
		t.Fatal(err)
	}
	if want := []Match{{2, 0, 4}, {1, 3, 7}, {3, 5, 7}, {1, 13, 17}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCallbackStopsTheScan(t *testing.T) {
	s, data := mustCompile(t, Options{}, Pattern{Expr: `a`}).NewScanner(), bytes.Repeat([]byte("a"), 9000)
	calls := 0
	stop := func(Match) bool { calls++; return false }
	st := s.db.NewStream(stop)
	_, first := st.Write(data)
	_, second := st.Write(data)
	err := errors.Join(first, second, st.Close(), s.Scan(data, stop), s.FindAll(data, stop),
		s.ScanBatch([][]byte{data[:5], data}, func(_ int, m Match) bool { return stop(m) }))
	if err != nil || calls != 4 {
		t.Errorf("%d calls, error %v; want one call from each of 4 scans", calls, err)
	}
	if got := scan(t, s, []byte("-a")); len(got) != 1 {
		t.Errorf("after a stop, a scan gives %v", got)
	}
}

func TestScanFromItsOwnCallbackIsRefused(t *testing.T) {
	s := mustCompile(t, Options{}, Pattern{Expr: `a`}).NewScanner()
	var inner error
	outer := s.Scan([]byte("a"), func(Match) bool { inner = s.Scan(nil, nil); return true })
	if outer != nil || !errors.Is(inner, errBusy) {
		t.Errorf("outer scan: %v, inner scan: %v", outer, inner)
	}
}

func TestCompileReportsEveryBadPattern(t *testing.T) {
	_, err := Compile([]Pattern{{ID: 1, Expr: `ok`}, {ID: 2, Expr: `ab[`}, {ID: 3, Expr: `a\G`}, {ID: 4, Expr: `a`, Flags: 1 << 20}}, Options{})
	all, ok := err.(interface{ Unwrap() []error })
	if !ok {
		t.Fatalf("error %v is no list", err)
	}
	var got []string
	for _, err := range all.Unwrap() {
		if bad, ok := errors.AsType[*PatternError](err); ok {
			got = append(got, fmt.Sprint(bad.ID, bad.Index, bad.Offset))
		}
	}
	if want := []string{"2 1 2", "3 2 1", "4 3 0"}; !slices.Equal(got, want) {
		t.Errorf("IDs, indexes and offsets %q, want %q, in %v", got, want, err)
	}
}

func TestCompileRefusesBadOptions(t *testing.T) {
	for _, opts := range []Options{{Algorithm: "quick"}, {StateBudget: -1}, {History: -1}} {
		if _, err := Compile(nil, opts); err == nil {
			t.Errorf("%+v is accepted", opts)
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	patterns := slices.Repeat([]Pattern{{Expr: `a+b`}}, 1000)
	last := 0
	mustCompile(t, Options{Progress: func(done, total int) {
		if done <= last || total != len(patterns) {
			t.Errorf("progress %d of %d after %d", done, total, last)
		}
		last = done
	}}, patterns...)
	if last != len(patterns) {
		t.Errorf("progress ended at %d", last)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := CompileContext(ctx, patterns, Options{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want context.Canceled", err)
	}
}

func TestStepBudgetIsReported(t *testing.T) {
	db := mustCompile(t, Options{StepBudget: 50}, Pattern{ID: 1, Expr: `(a+)+\1b`}, Pattern{ID: 2, Expr: `b`})
	data := []byte(strings.Repeat("a", 40) + "b")
	others := 0
	err := db.NewScanner().ScanBatch([][]byte{nil, data, data}, func(_ int, m Match) bool {
		others += int(m.ID) / 2
		return true
	})
	limit, ok := errors.AsType[*LimitError](err)
	if !ok || *limit != (LimitError{ID: 1, Block: 1, Err: ErrStepBudget}) || others != 2 {
		t.Errorf("error %v, and %d matches of the other pattern", err, others)
	}
}

func TestStats(t *testing.T) {
	db := mustCompile(t, Options{Algorithm: "revuz", History: 500},
		Pattern{ID: 1, Expr: `literal`}, Pattern{ID: 2, Expr: `ab.*cd`}, Pattern{ID: 3, Expr: `a.{900}b`}, Pattern{ID: 4, Expr: `(x+)y\1`}, Pattern{ID: 5, Expr: `.?`})
	stats := db.Stats()
	if stats.Patterns != 5 || stats.StatesBefore <= stats.StatesAfter || stats.StatesAfter <= stats.GateStates || stats.Fallbacks != 3 {
		t.Errorf("%+v", stats)
	}
	each := db.PatternStats()
	if each[0] != (PatternStats{ID: 1}) || each[1].States != 5 || !each[2].NFA || !each[3].Backtracks || each[3].History != 500 || !each[4].AlwaysOn {
		t.Errorf("%+v", each)
	}
}

func TestNoneKeepsTheSubsetConstruction(t *testing.T) {
	// The second has states from which nothing is accepted, and the third no others.
	patterns := []Pattern{{ID: 1, Expr: `ab.*cd`}, {ID: 2, Expr: `^q(?:xy+\Az|w)`}, {ID: 3, Expr: `needle\Ab`}}
	db := mustCompile(t, Options{Algorithm: minimize.None}, patterns...)
	raw, minimal := db.Stats(), mustCompile(t, Options{}, patterns...).Stats()
	if raw.StatesAfter != raw.StatesBefore || raw.Bytes <= minimal.Bytes || len(raw.Minimized) != 0 || raw.MinimizeTime != 0 {
		t.Errorf("without minimization %+v, with it %+v", raw, minimal)
	}
	for subject, want := range map[string][]Match{"qxyyz needleb abcd": {{1, -1, 18}}, "qw": {{2, -1, 2}}} {
		agree(t, "none", patterns, []byte(subject), scan(t, db.NewScanner(), []byte(subject)), want)
	}
}

func TestNFAStatesLeaveOutLiterals(t *testing.T) {
	// Four bytes, two states for .* and one for the match.
	if stats := mustCompile(t, Options{}, Pattern{ID: 1, Expr: `ab.*cd`}, Pattern{ID: 2, Expr: `literal`}).Stats(); stats.NFAStates != 7 {
		t.Errorf("%d NFA states, want 7", stats.NFAStates)
	}
}

func TestScansDoNotAllocate(t *testing.T) {
	b := newPhrasebook(1, 9)
	patterns := make([]Pattern, 80)
	for i := range patterns {
		patterns[i] = b.pattern(i)
	}
	s, blocks := mustCompile(t, Options{}, patterns...).NewScanner(), [][]byte{b.text(40), b.text(9000), b.text(700)}
	matches := 0
	count := func(int, Match) bool { matches++; return true }
	_ = s.ScanBatch(blocks, count) // the cache of lazily built states fills first
	if n := testing.AllocsPerRun(3, func() { _ = s.ScanBatch(blocks, count) }); n > 0 || matches == 0 {
		t.Errorf("%v allocations, %d matches", n, matches)
	}
}

func TestDatabaseIsShared(t *testing.T) {
	b := newPhrasebook(2, 9)
	patterns := make([]Pattern, 40)
	for i := range patterns {
		patterns[i] = b.pattern(i)
	}
	db, data := mustCompile(t, Options{}, patterns...), b.text(3000)
	want, _ := reference(t, patterns, data)
	results := make([][]Match, 16)
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			if i%2 == 0 {
				results[i] = scan(t, db.NewScanner(), data)
			} else {
				results[i] = stream(t, db, slices.Collect(slices.Chunk(data, 100))...)
			}
		})
	}
	group.Wait()
	for _, got := range results {
		agree(t, "shared", patterns, data, got, want)
	}
}
