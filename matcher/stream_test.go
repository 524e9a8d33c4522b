package matcher

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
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

func TestStreamStateStaysSmall(t *testing.T) {
	db := mustCompile(t, Options{}, Pattern{ID: 1, Expr: `start.*end`, Flags: DotAll | WithStart}, Pattern{ID: 2, Expr: `<(\w+)></\1>`})
	var got []Match
	st := db.NewStream(collect(&got))
	chunks := append([]string{"start"}, slices.Repeat([]string{strings.Repeat("<a> filler ", 100)}, 300)...)
	for _, chunk := range append(chunks, "end") {
		if _, err := io.WriteString(st, chunk); err != nil || len(st.history) > streamMaxBack+1 || len(st.memory) > 16 {
			t.Fatalf("%d bytes of history, %d words of state, error %v", len(st.history), len(st.memory), err)
		}
	}
	if want := []Match{{1, 0, 330008}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStreamReportsAnOverrun(t *testing.T) {
	for expr, data := range map[string]string{
		`(['"]).*\1`: `"` + strings.Repeat("-", 500) + `"`,
		`a(?=.*z)`:   "a" + strings.Repeat("-", 500) + "z",
	} {
		for history, want := range map[int]error{200: ErrHistory, 600: nil} {
			var got []Match
			st := mustCompile(t, Options{History: history}, Pattern{Expr: expr}).NewStream(collect(&got))
			var written error
			for chunk := range slices.Chunk([]byte(data), 50) {
				_, err := io.Copy(st, bytes.NewReader(chunk))
				written = errors.Join(written, err)
			}
			if err := st.Close(); !errors.Is(err, want) || !errors.Is(written, want) || (len(got) == 1) != (want == nil) {
				t.Errorf("%s with history %d: matches %v, errors %v and %v", expr, history, got, written, err)
			}
		}
	}
}
