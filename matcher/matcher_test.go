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
		{Pattern{7, `ab.*cd`, Caseless}, "xAB cd CD", []Match{{7, -1, 6}, {7, -1, 9}}},
		{Pattern{7, `ab.*cd`, Once}, "ab\ncd ab cd cd", []Match{{7, -1, 11}}},
		{Pattern{7, `\d+`, WithStart}, "a12", []Match{{7, 1, 2}, {7, 1, 3}}},
		{Pattern{7, `x*`, 0}, "ab", []Match{{7, -1, 0}, {7, -1, 1}, {7, -1, 2}}},
		{Pattern{7, ``, WithStart}, "", []Match{{7, 0, 0}}},
		{Pattern{7, `a$`, 0}, "a\na\n", []Match{{7, -1, 3}}},
		{Pattern{7, `^b $ # line`, Multiline | Extended}, "a\nb\nb", []Match{{7, -1, 3}, {7, -1, 5}}},
		{Pattern{7, `(['"]).*?\1`, WithStart}, `a'b"c'`, []Match{{7, 1, 6}}},
		{Pattern{7, `\xff.`, DotAll}, "\xc3\xff\n", []Match{{7, -1, 3}}},
		{Pattern{7, `a\Ab|[^\s\S]`, 0}, "ab", nil},
		{Pattern{7, `a.{900}b`, Once}, strings.Repeat("a", 950) + "b", []Match{{7, -1, 951}}},
		{Pattern{7, `:\s*[^;]{24}`, 0}, ": ;:" + strings.Repeat(" ", 26) + ";", []Match{{7, -1, 28}, {7, -1, 29}, {7, -1, 30}}},
		{Pattern{7, `^[^&]{30,}`, Once}, strings.Repeat("-", 31), []Match{{7, -1, 30}}},
		{Pattern{7, `b(a?){3000}c`, 0}, "baac", []Match{{7, -1, 4}}},
		{Pattern{7, strings.Repeat("long", 40), WithStart}, "-" + strings.Repeat("long", 40), []Match{{7, 1, 161}}},
	} {
		db, data := mustCompile(t, Options{}, c.pattern), []byte(c.data)
		agree(t, "block", []Pattern{c.pattern}, data, scan(t, db.NewScanner(), data), c.want)
		agree(t, "stream", []Pattern{c.pattern}, data, stream(t, db, slices.Collect(slices.Chunk(data, 1))...), c.want)
	}
}

func TestFindAll(t *testing.T) {
	db := mustCompile(t, Options{}, Pattern{1, `\d+`, 0}, Pattern{2, `[a-z]+ \d`, Once}, Pattern{3, `(\d)\1`, 0})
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
	_, err := Compile([]Pattern{{1, `ok`, 0}, {2, `ab[`, 0}, {3, `a\G`, 0}, {4, `a`, 1 << 20}}, Options{})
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
	db := mustCompile(t, Options{StepBudget: 50}, Pattern{1, `(a+)+\1b`, 0}, Pattern{2, `b`, 0})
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
		Pattern{1, `literal`, 0}, Pattern{2, `ab.*cd`, 0}, Pattern{3, `a.{900}b`, 0}, Pattern{4, `(x+)y\1`, 0}, Pattern{5, `.?`, 0})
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
	patterns := []Pattern{{1, `ab.*cd`, 0}, {2, `^q(?:xy+\Az|w)`, 0}, {3, `needle\Ab`, 0}}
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
	if stats := mustCompile(t, Options{}, Pattern{1, `ab.*cd`, 0}, Pattern{2, `literal`, 0}).Stats(); stats.NFAStates != 7 {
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
