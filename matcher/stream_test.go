package matcher

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestStreamReportsAsSoonAsItCan(t *testing.T) {
	var got []Match
	st := mustCompile(t, Options{}, Pattern{ID: 1, Expr: `ab`}, Pattern{ID: 2, Expr: `b\b`}, Pattern{ID: 3, Expr: `b $`}, Pattern{ID: 4, Expr: `(b)\1`}).NewStream(collect(&got))
	for _, step := range []struct {
		write string
		want  []Match
	}{{"a", nil}, {"b", []Match{{1, -1, 2}}}, {"b", []Match{{4, -1, 3}}}, {" ", []Match{{2, -1, 3}}}, {"\n", nil}} {
		got = nil
		if _, err := io.WriteString(st, step.write); err != nil || !slices.Equal(got, step.want) {
			t.Errorf("writing %q gave %v, %v; want %v", step.write, got, err, step.want)
		}
	}
	if err := st.Close(); err != nil || !slices.Equal(got, []Match{{3, -1, 4}}) {
		t.Errorf("closing gave %v, %v", got, err)
	}
	if _, err := st.Write(nil); !errors.Is(err, errClosed) || st.Close() != nil {
		t.Errorf("writing after Close: %v", err)
	}
}

func TestByteByByteAMatchComesWhenItIsSettled(t *testing.T) {
	for _, c := range []struct {
		list, data string
		want       Match
	}{
		{`1:/key=\w++|top/H`, "key=atop", Match{1, -1, 8}},
		{`1:/top/Q 2:/key=\w++/Q 3:/1&!2/C`, "key=tops", Match{3, -1, 7}},
		{`1:/top/Q 2:/\bfoo\b/Q 3:/1&!2/C`, "top", Match{3, -1, 3}},
		{`1:/top\n/Q 2:/\d+$/Q 3:/1&!2/CH`, "top\n", Match{3, -1, 4}},
		{`1:/top/Q 2:/top\b/Q 3:/1&!2/C`, "tops", Match{3, -1, 3}},
		{`1:/ab\Kc/L{min_length=3}`, "abc", Match{1, 2, 3}},
	} {
		var got []Match
		st := mustCompileList(t, c.list).NewStream(collect(&got))
		for i := range len(c.data) {
			if len(got) > 0 {
				t.Errorf("%s: %v after only %q", c.list, got, c.data[:i])
			}
			_, _ = io.WriteString(st, c.data[i:i+1])
		}
		if !slices.Equal(got, []Match{c.want}) {
			t.Errorf("%s on %q: got %v, want %v", c.list, c.data, got, c.want)
		}
	}
}

func TestStreamStateStaysSmall(t *testing.T) {
	db := mustCompile(t, Options{}, Pattern{ID: 1, Expr: `start.*end`, Flags: DotAll | WithStart}, Pattern{ID: 2, Expr: `<(\w+)></\1>`})
	var got []Match
	st := db.NewStream(collect(&got))
	chunks := append([]string{"start"}, slices.Repeat([]string{strings.Repeat("<a> filler ", 100)}, 300)...)
	for _, chunk := range append(chunks, "end") {
		if _, err := io.WriteString(st, chunk); err != nil || len(st.history) > 2*(nearBytes+1) || len(st.memory) > 16 {
			t.Fatalf("%d bytes of history, %d words of state, error %v", len(st.history), len(st.memory), err)
		}
	}
	if want := []Match{{1, 0, 330008}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCopyGoesOnPastAnOverrun(t *testing.T) {
	for expr, data := range map[string]string{
		`(['"]).*\1`: `"` + strings.Repeat("-", 500) + `"`,
		`a(?=.*z)`:   "a" + strings.Repeat("-", 500) + "z",
	} {
		for history, want := range map[int]error{200: ErrHistory, 600: nil} {
			var got []Match
			st := mustCompile(t, Options{History: history}, Pattern{Expr: expr}, Pattern{ID: 1, Expr: `!`}).NewStream(collect(&got))
			if _, err := io.Copy(st, iotest.OneByteReader(strings.NewReader(data+"!"))); err != nil {
				t.Fatal(err)
			}
			if soFar, err := st.Err(), st.Close(); !errors.Is(err, want) || !errors.Is(soFar, want) || (len(got) == 2) != (want == nil) || got[len(got)-1].ID != 1 {
				t.Errorf("%s with history %d: matches %v, errors %v and %v", expr, history, got, soFar, err)
			}
		}
	}
}

func TestTheWriteThatMeetsALimitReturnsIt(t *testing.T) {
	var got []Match
	st := mustCompile(t, Options{History: 200}, Pattern{Expr: `a(?=.*z)`}, Pattern{ID: 1, Expr: `!`}).NewStream(collect(&got))
	for _, step := range []struct {
		write string
		want  error
	}{{"a", nil}, {strings.Repeat("-", 500) + "!", ErrHistory}, {"!", nil}} {
		if n, err := io.WriteString(st, step.write); n != len(step.write) || !errors.Is(err, step.want) {
			t.Errorf("writing %d bytes = %d, %v; want the error %v", len(step.write), n, err, step.want)
		}
	}
	if err := st.Close(); !errors.Is(err, ErrHistory) || len(got) != 2 {
		t.Errorf("got %v, and the error %v", got, err)
	}
	if _, err := st.ReadFrom(strings.NewReader("!")); !errors.Is(err, errClosed) {
		t.Errorf("reading after Close: %v", err)
	}
}

func TestStoppedStreamCanBeReset(t *testing.T) {
	var got []Match
	st := mustCompile(t, Options{}, Pattern{Expr: `^a.*b`, Flags: Once}).NewStream(func(m Match) bool {
		got = append(got, m)
		return false
	})
	for _, text := range []string{"a-b", "a", "-b", "ab"} {
		st.Reset()
		if _, err := io.WriteString(st, text); err != nil || st.Stopped() != (text == "a-b" || text == "ab") {
			t.Errorf("%q: stopped %v, error %v", text, st.Stopped(), err)
		}
	}
	if want := []Match{{0, -1, 3}, {0, -1, 2}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// TestSmallWritesDoNotRepeatSearches counts the bytes that the backtracker is given, which would
// be quadratic if each write searched from the start of the possible match.
func TestSmallWritesDoNotRepeatSearches(t *testing.T) {
	for _, c := range []struct{ expr, first, filler, last string }{
		{`^(?=.*admin)GET`, "GET /", "a dam ", "admin"},
		{`GET(?!.*\badmin\b)`, "GET /", "a dam ", "\n"},
		{`^(?=.*admin)(?=.*root\d+)GET`, "GET /admin", "a rod ", "root1"},
		{`\w++\b`, "", "abc", " "},
		{`"[^"]*+"`, `"`, "abc ", `"`},
		{`^(?=.*z)\w+ `, "", "abc", " z"},
	} {
		searched := func(repeats int) int {
			var got []Match
			st := mustCompile(t, Options{}, Pattern{Expr: c.expr}).NewStream(collect(&got))
			s := st.borrow()
			defer st.giveBack(s)
			steps := 0
			for _, b := range []byte(c.first + strings.Repeat(c.filler, repeats) + c.last) {
				searches := s.backtracked
				if s.scan([]byte{b}); s.backtracked > searches {
					steps += st.length - s.searchedFrom
				}
			}
			if len(got) != 1 {
				t.Errorf("%s: got %v", c.expr, got)
			}
			return steps
		}
		if short, long := searched(200), searched(2000); long > 15*short {
			t.Errorf("%s: ten times the bytes had %d searched after %d", c.expr, long, short)
		}
	}
}
