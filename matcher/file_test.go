package matcher

import (
	"bytes"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/codec"
)

// storedPatterns are those of testdata/format1.db: one for each kind of table.
var storedPatterns = []Pattern{
	{ID: 1, Expr: `password`, Flags: Caseless}, {ID: 2, Expr: `user=.*;`, Flags: Once}, {ID: 3, Expr: `^GET\b`}, {ID: 4, Expr: `a.{20}z`},
	{ID: 5, Expr: `\d+`, Flags: WithStart}, {ID: 6, Expr: `(['"])\w+\1`}, {ID: 7, Expr: `[g-p]{6}$`},
}

const storedSubject = `GET user='bob'; PassWord 42 zz noplim`

var storedMatches = []Match{{3, -1, 3}, {6, -1, 14}, {2, -1, 15}, {1, -1, 24}, {5, 25, 26}, {5, 25, 27}, {7, -1, 37}}

func TestStoredFileOpens(t *testing.T) {
	file, err := os.ReadFile("testdata/format1.db")
	if err != nil {
		t.Fatal(err)
	}
	db, err := Load(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	agree(t, "stored", storedPatterns, []byte(storedSubject), scan(t, db.NewScanner(), []byte(storedSubject)), storedMatches)
	if !slices.Equal(db.patterns, storedPatterns) {
		t.Errorf("sources %v", db.patterns)
	}
}

func TestStoredFileOfVersion2Opens(t *testing.T) {
	file, err := os.ReadFile("testdata/format2.db")
	if err != nil {
		t.Fatal(err)
	}
	db, err := Load(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	patterns := []Pattern{
		{ID: 1, Expr: `password`, Flags: Caseless | Quiet}, {ID: 2, Expr: `user=.*;`, Flags: Once, MinOffset: 5},
		{ID: 3, Expr: `1 & 2`, Flags: Combination}, {ID: 4, Expr: `\d+`, Flags: WithStart, MinLength: 2},
		{ID: 5, Expr: `[a-z]`, MaxOffset: 6}, {ID: 6, Expr: `='bob`, Flags: Literal}, {ID: 7, Expr: `([g-p])\w*\1(?= )`},
	}
	if !slices.Equal(db.patterns, patterns) {
		t.Errorf("sources %v", db.patterns)
	}
	want := []Match{{5, -1, 5}, {5, -1, 6}, {6, -1, 13}, {2, -1, 15}, {3, -1, 24}, {4, 25, 27}}
	agree(t, "block", patterns, []byte(storedSubject), scan(t, db.NewScanner(), []byte(storedSubject)), want)
	agree(t, "stream", patterns, []byte(storedSubject), stream(t, db, []byte(storedSubject)), want)
}

func TestTablesOfAnotherEngineAreRebuilt(t *testing.T) {
	c, engine := codec.NewWriter(nil), engineNumber+1
	codeSources(c, &storedPatterns, &Options{}, fileFormat.Version)
	codec.Ints(c, &engine)
	db, err := decode(codec.NewReader(append(c.Data(), "unknown tables"...)), fileFormat.Version)
	if err != nil {
		t.Fatal(err)
	}
	agree(t, "rebuilt", storedPatterns, []byte(storedSubject), scan(t, db.NewScanner(), []byte(storedSubject)), storedMatches)
}

func TestSameInputGivesSameFile(t *testing.T) {
	b := newPhrasebook(3, 30)
	patterns := make([]Pattern, 200)
	for i := range patterns {
		patterns[i] = b.pattern(i)
	}
	db := mustCompile(t, Options{}, patterns...)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	loaded := reload(t, db)
	if file := saved(t, db); !bytes.Equal(file, saved(t, mustCompile(t, Options{}, patterns...))) || !bytes.Equal(file, saved(t, loaded)) {
		t.Error("the files differ")
	}
	want := db.Stats()
	want.MinimizeTime = 0
	if !reflect.DeepEqual(want, loaded.Stats()) || !slices.Equal(db.PatternStats(), loaded.PatternStats()) {
		t.Errorf("statistics %+v became %+v", db.Stats(), loaded.Stats())
	}
}

func TestBadFilesAreRefused(t *testing.T) {
	good := saved(t, mustCompile(t, Options{}, storedPatterns...))
	altered := func(at int) []byte {
		file := slices.Clone(good)
		file[at]++
		return file
	}
	for want, file := range map[string][]byte{
		"not a dpimatch pattern database": []byte("1:/abc/\n"),
		"cut short in its header":         good[:20],
		"cut short: it has":               good[:len(good)-1],
		"bytes follow its end":            append(slices.Clone(good), 0),
		"needs a newer dpimatch":          altered(8),
		"checksum does not match":         altered(len(good) / 2),
	} {
		if _, err := Load(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}

func storedContent(t testing.TB) []byte {
	t.Helper()
	content, err := fileFormat.Read(bytes.NewReader(saved(t, mustCompile(t, Options{}, storedPatterns...))))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// loadAndScan reports whether content that has passed the checksum is accepted.
// Whatever is accepted must be safe to scan with.
func loadAndScan(content []byte) bool {
	db, err := decode(codec.NewReader(content), fileFormat.Version)
	if err != nil {
		return false
	}
	_ = db.NewScanner().Scan([]byte(strings.Repeat(storedSubject, 3)), func(Match) bool { return true })
	st := db.NewStream(func(Match) bool { return true })
	for range 3 {
		_, _ = st.Write([]byte(strings.Repeat(storedSubject, 9)))
	}
	_ = st.Close()
	return true
}

func TestAlteredTablesAreRefusedOrSafe(t *testing.T) {
	good, random, refused := storedContent(t), rand.New(rand.NewPCG(1, 0)), 0
	for range 2000 {
		content := slices.Clone(good)
		content[random.IntN(len(content))] = byte(random.Uint32())
		if !loadAndScan(content) {
			refused++
		}
	}
	if refused == 0 || !loadAndScan(good) {
		t.Errorf("%d alterations were refused, or the good tables were", refused)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(storedContent(f))
	f.Fuzz(func(_ *testing.T, content []byte) { loadAndScan(content) })
}
