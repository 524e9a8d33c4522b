package matcher

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func savedStream(t testing.TB, st *Stream) []byte {
	t.Helper()
	var state bytes.Buffer
	if err := st.Save(&state); err != nil {
		t.Fatal(err)
	}
	return state.Bytes()
}

func ignore(Match) bool { return true }

// busyStream returns a stream in which every kind of state is in use.
func busyStream(t testing.TB) *Stream {
	t.Helper()
	db := mustCompile(t, Options{History: 300}, append(slices.Clone(storedPatterns),
		Pattern{ID: 8, Expr: `user(?=.*root)`}, Pattern{ID: 9, Expr: `bob[^\n]{60}`}, Pattern{ID: 10, Expr: `1 & !8`, Flags: Combination},
		Pattern{ID: 11, Expr: `im\b|m`}, Pattern{ID: 12, Expr: `zz noplim and so on`}, Pattern{ID: 13, Expr: `GET(?=[^!]*!)`})...)
	st := db.NewStream(ignore)
	if _, err := st.Write([]byte("GET" + strings.Repeat("-", 600) + storedSubject)); !errors.Is(err, ErrHistory) {
		t.Fatal(err)
	}
	return st
}

func TestSavedStreamKeepsItsLimits(t *testing.T) {
	st := busyStream(t)
	loaded, err := st.db.LoadStream(bytes.NewReader(savedStream(t, st)), ignore)
	if err != nil {
		t.Fatal(err)
	}
	if limit, ok := errors.AsType[*LimitError](loaded.Err()); !ok || *limit != (LimitError{ID: 13, Err: ErrHistory}) {
		t.Errorf("the loaded stream has the error %v", loaded.Err())
	}
}

func TestDamagedAndForeignStreamsAreRefused(t *testing.T) {
	st := busyStream(t)
	good := savedStream(t, st)
	refused := func(db *Database, state []byte, want string) {
		t.Helper()
		if _, err := db.LoadStream(bytes.NewReader(state), ignore); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("error %v, want one with %q", err, want)
		}
	}
	refused(mustCompile(t, Options{}, st.db.patterns...), good, "another database")
	refused(st.db, saved(t, st.db), "not a dpimatch saved stream")
	for i := range good {
		altered := slices.Clone(good)
		altered[i] ^= 1 << (i % 8)
		refused(st.db, altered, "saved stream")
		refused(st.db, good[:i], "saved stream")
	}
}

// loadAndWrite gives the content a sound header. Whatever is accepted must be safe to go on with.
func loadAndWrite(db *Database, content []byte) bool {
	var state bytes.Buffer
	_ = streamFormat.Write(&state, content)
	st, err := db.LoadStream(&state, ignore)
	if err != nil {
		return false
	}
	_ = st.Clone(ignore).Close()
	for _, text := range []string{" ", "and so on root", strings.Repeat(storedSubject, 20), "\n"} {
		_, _ = st.Write([]byte(text))
	}
	_ = st.Close()
	return true
}

func streamContent(t testing.TB, st *Stream) []byte {
	t.Helper()
	content, err := streamFormat.Read(bytes.NewReader(savedStream(t, st)))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestForgedStreamsAreRefusedOrSafe(t *testing.T) {
	st := busyStream(t)
	good, random, refused := streamContent(t, st), rand.New(rand.NewPCG(1, 0)), 0
	for range 3000 * *effort {
		content := slices.Clone(good)
		content[random.IntN(len(content))] = byte(random.Uint32())
		if !loadAndWrite(st.db, content) {
			refused++
		}
	}
	if refused == 0 || !loadAndWrite(st.db, good) {
		t.Errorf("%d alterations were refused, or the good state was", refused)
	}
}

func FuzzLoadStream(f *testing.F) {
	st := busyStream(f)
	f.Add(streamContent(f, st))
	f.Add(streamContent(f, st.db.NewStream(ignore)))
	f.Fuzz(func(_ *testing.T, content []byte) { loadAndWrite(st.db, content) })
}
