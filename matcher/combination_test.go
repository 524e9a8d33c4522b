package matcher

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/matcher/internal/logic"
)

func mustCompileList(t *testing.T, lines string) *Database {
	t.Helper()
	db, err := CompileList(t.Context(), strings.NewReader(strings.ReplaceAll(lines, " ", "\n")), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func TestListsInEveryKindOfScan(t *testing.T) {
	for _, c := range []struct {
		list, data     string
		ends, leftmost []Match
	}{
		{`1:/ab/Q 2:/cd/Q 3:/1&2/C`, "ab..cd.ab", []Match{{3, -1, 6}, {3, -1, 9}}, []Match{{3, 6, 6}, {3, 9, 9}}},
		{`1:/ab/Q 2:/cd/Q 3:/1&!2/CH`, "ab.ab.cd", []Match{{3, -1, 2}}, []Match{{3, 2, 2}}},
		{`1:/ab/Q 2:/b/Q 3:/1&!2/C`, "ab", nil, nil},
		{`1:/ab/ 2:/!1/C`, "xyz", []Match{{2, -1, 3}}, []Match{{2, 3, 3}}},
		{`1:/ab/ 2:/!1/C`, "", []Match{{2, -1, 0}}, []Match{{2, 0, 0}}},
		{`1:/a.*b/{min_offset=3,max_offset=4}`, "abbbb", []Match{{1, -1, 3}, {1, -1, 4}}, []Match{{1, 0, 4}}},
		{`1:/\d+?/H{min_length=3}`, "12-3456", []Match{{1, -1, 6}}, []Match{{1, 3, 6}}},
		{`1:/\d|b./H{min_offset=4}`, "b--b-7", []Match{{1, -1, 5}}, []Match{{1, 3, 5}}},
		{`1:/a+(/Fi`, "aA+(", []Match{{1, -1, 4}}, []Match{{1, 1, 4}}},
	} {
		db, data := reload(t, mustCompileList(t, c.list)), []byte(c.data)
		var batch, leftmost []Match
		_ = db.NewScanner().ScanBatch([][]byte{data}, func(_ int, m Match) bool { return collect(&batch)(m) })
		_ = db.NewScanner().FindAll(data, collect(&leftmost))
		agree(t, "block", db.patterns, data, scan(t, db.NewScanner(), data), c.ends)
		agree(t, "batch", db.patterns, data, batch, c.ends)
		agree(t, "stream", db.patterns, data, stream(t, db, slices.Collect(slices.Chunk(data, 1))...), c.ends)
		agree(t, "leftmost", db.patterns, data, leftmost, c.leftmost)
	}
}

func TestBadBoundsAndCombinations(t *testing.T) {
	for line, want := range map[string]string{
		`9:/a/{min_offset=5,max_offset=4}`: "past the maximum", `9:/abc/{max_offset=2}`: "cannot end by", `9:/a{1,3}/{min_length=4}`: "longer than 3",
		`9:/1 & 7/C`: "offset 4: no pattern has the ID 7", `9:/1&2/C`: "2 is a combination", `9:/1&3/C`: "3 is bad",
		`9:/1&/C`: "expected the ID", `9:/!1/Ci`: "no other flag",
	} {
		db, err := CompileList(t.Context(), strings.NewReader("1:/a/\n2:/!1/C\n3:/(/\n"+line), Options{SkipBad: true})
		if err != nil {
			t.Fatal(err)
		}
		if bad := db.Skipped(); len(bad) != 2 || !strings.Contains(bad[1].Error(), want) {
			t.Errorf("%s: skipped %v, want %q", line, bad, want)
		}
	}
}

func TestCombinationIsReportedByTheWriteThatSettlesIt(t *testing.T) {
	var got []Match
	st := mustCompileList(t, `1:/a/Q 2:/a(?=.*z)/Q 3:/1|2/C 4:/1&!2/C`).NewStream(collect(&got))
	for _, step := range []struct {
		write string
		want  []Match
	}{{"a", []Match{{3, -1, 1}}}, {"--", nil}, {"\n", []Match{{4, -1, 1}}}} {
		got = nil
		if _, err := st.Write([]byte(step.write)); err != nil || !slices.Equal(got, step.want) {
			t.Errorf("writing %q gave %v, %v; want %v", step.write, got, err, step.want)
		}
	}
}

// plainCombination evaluates a combination at each offset in turn.
func plainCombination(p Pattern, matches []Match, length int) (own []Match) {
	f, _ := logic.Parse(p.Expr)
	matches = slices.DeleteFunc(slices.Clone(matches), func(m Match) bool {
		return !slices.ContainsFunc(f.Leaves(nil), func(leaf *logic.Formula) bool { return leaf.ID == m.ID })
	})
	for end := p.MinOffset; end <= length && (len(own) == 0 || !p.has(Once)); end++ {
		due := slices.ContainsFunc(matches, func(m Match) bool { return m.End == end }) || len(matches) == 0 && end == length
		value := f.Eval(func(id uint32) logic.Truth {
			if slices.ContainsFunc(matches, func(m Match) bool { return m.ID == id && m.End <= end }) {
				return logic.True
			}
			return logic.False
		})
		if due && value == logic.True {
			own = append(own, Match{p.ID, -1, end})
		}
	}
	return own
}

// The reference knows a match's length only by its start, which a \K moves. So blocks are the reference here.
func TestBoundsInStreamsOfPatternsThatBacktrack(t *testing.T) {
	for seed := range 600 * *effort {
		g := regexgen.New(seed, regexgen.Full)
		patterns := randomSet(g, 2)
		patterns[0].Expr = `.\K(?:` + patterns[0].Expr + ")"
		patterns[0].MinOffset, patterns[0].MinLength = g.IntN(5), g.IntN(4)
		db, err := Compile(append(patterns, Pattern{ID: 9, Expr: fmt.Sprint(len(patterns)-1, "|!0"), Flags: Combination}), Options{})
		var want []Match
		if data := g.Subject(20); err == nil && db.NewScanner().Scan(data, collect(&want)) == nil {
			agree(t, "stream", db.patterns, data, relay(t, g.Rand, db, data, 3), want)
		}
	}
}

func TestRandomBoundsAndCombinations(t *testing.T) {
	formulas := []string{"%d&%d", "%d|%d", "%d&!%d", "!%d|%d", "!(%d|%d)"}
	for seed := range 600 * *effort {
		g := regexgen.New(seed, regexgen.Core)
		patterns := randomSet(g, 4)
		for i := range patterns {
			p := patterns[i]
			p.MinOffset, p.MaxOffset, p.MinLength = g.IntN(2)*g.IntN(9), g.IntN(2)*g.IntN(20), g.IntN(2)*g.IntN(4)
			if tree, _ := p.parse(); p.checkBounds(tree) == nil {
				patterns[i] = p
			}
		}
		combination := Pattern{
			ID: 9, Expr: fmt.Sprintf(formulas[g.IntN(len(formulas))], g.IntN(len(patterns)), g.IntN(len(patterns))),
			Flags: Combination | Once*Flags(g.IntN(2)), MinOffset: g.IntN(2) * g.IntN(9),
		}
		db := mustCompile(t, Options{}, append(slices.Clip(patterns), combination)...)
		for _, data := range [][]byte{g.Subject(6), g.Subject(30)} {
			if want, known := reference(t, patterns, data); known {
				want = byEnd(append(want, plainCombination(combination, want, len(data))...))
				agree(t, "block", db.patterns, data, scan(t, db.NewScanner(), data), want)
				agree(t, "stream", db.patterns, data, relay(t, g.Rand, db, data, 3), want)
			}
		}
	}
}
