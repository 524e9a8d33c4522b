package matcher

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

const faultyList = "\ufeff# note\r\n1:/ab/i\r\n2:/a(/\r\nplain\r\n4:/a.b/F\r\n5:/b/{max_offset=2}\r\n"

func TestListWithBadLinesIsRefused(t *testing.T) {
	db, err := CompileList(t.Context(), strings.NewReader(faultyList), Options{})
	want := "line 3: pattern 2: offset 1: missing ) after this group\nline 4: pattern 4: offset 0: expected ID:/expr/flags"
	if db != nil || !errors.As(err, new(*PatternError)) || err.Error() != want {
		t.Errorf("error %v", err)
	}
}

func TestBadPatternsAreLeftOutAndListed(t *testing.T) {
	db, err := CompileList(t.Context(), strings.NewReader(faultyList), Options{SkipBad: true})
	if err != nil {
		t.Fatal(err)
	}
	if bad := db.Skipped(); len(bad) != 2 || bad[0].Index != 1 || bad[1].Line != 4 || len(db.Patterns()) != 3 {
		t.Errorf("skipped %v, kept %v", bad, db.Patterns())
	}
	want := []Match{{1, -1, 2}, {5, -1, 2}, {4, -1, 10}}
	if got := scan(t, reload(t, db).NewScanner(), []byte("Ab axb a.b")); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
