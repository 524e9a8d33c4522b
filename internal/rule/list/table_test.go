package list

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestTableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for size := range 300 {
		for _, rule := range []tie{firstWins, lastWins} {
			var all records
			want := map[string]string{}
			for i := range size {
				key, value := fmt.Sprint(random.IntN(size)), fmt.Sprint(i)
				if all.add([]byte(key), []byte(value)); want[key] == "" || rule == lastWins {
					want[key] = value
				}
			}
			entries, err := newTable(all, rule)
			if err != nil {
				t.Fatal(err)
			}
			for i := range size + 1 {
				key := fmt.Sprint(i)
				if value, found := entries.get([]byte(key)); string(value) != want[key] || found != (want[key] != "") {
					t.Fatalf("of %d entries, %s has %q, want %q", size, key, value, want[key])
				}
			}
			count := 0
			for range entries.all {
				count++
			}
			if count != len(want) {
				t.Fatalf("all yields %d keys, want %d", count, len(want))
			}
		}
	}
}

// FuzzRecords takes the part of a compiled file that a table trusts.
func FuzzRecords(f *testing.F) {
	f.Add([]byte("\x01a\x00\x02bc\x01d"))
	f.Add([]byte("\x01a\x05"))
	f.Fuzz(func(t *testing.T, data []byte) {
		entries, _ := newTable(data, firstWins)
		for key := range entries.all {
			if _, found := entries.get(key); !found {
				t.Errorf("%q is listed but not found", key)
			}
		}
	})
}

func nthHash(n int) []byte {
	sum := sha256.Sum256(binary.AppendUvarint(nil, uint64(n)))
	return sum[:]
}

// BenchmarkLoad reads a million entries. MB-allocated bounds the memory that this takes.
func BenchmarkLoad(b *testing.B) {
	const entries = 1_000_000
	name := func(n int) []byte { return fmt.Appendf(nil, "host-%d.example.com", n) }
	for _, kind := range []struct {
		Declaration
		key  func(int) []byte
		line string
	}{
		{Declaration{Name: "string", Type: String}, name, "%s\n"},
		{Declaration{Name: "sha256", Type: SHA256}, nthHash, "%s\n"},
		{Declaration{Name: "ipv4", Type: IPv4}, func(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }, "%s,7\n"},
		{Declaration{Name: "ndjson", Type: MD5, Layout: Layout{Format: NDJSON, ValuePath: "md5"}}, func(n int) []byte { return nthHash(n)[:16] }, `{"md5":"%s","score":7}` + "\n"},
	} {
		b.Run(kind.Name, func(b *testing.B) {
			var text []byte
			for n := range entries {
				text = fmt.Appendf(text, kind.line, kind.Type.encode(nil, kind.key(n)))
			}
			kind.Load = File{Name: filepath.Join(b.TempDir(), "list"), Trusted: true}
			if err := os.WriteFile(kind.Load.Name, text, 0o666); err != nil {
				b.Fatal(err)
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for b.Loop() {
				set, err := NewLibrary(Config{Datasets: []Declaration{kind.Declaration}}, nil).Dataset(kind.Declaration)
				if err != nil {
					b.Fatal(err)
				}
				if _, found := set.Find(kind.key(entries-1), false); !found {
					b.Fatal("the last entry is missing")
				}
			}
			runtime.ReadMemStats(&after)
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(b.N)/1e6, "MB-allocated")
		})
	}
}

// BenchmarkLookup asks for 1,000 keys, half of them listed, in sets of several sizes.
func BenchmarkLookup(b *testing.B) {
	for _, size := range []int{1_000, 30_000, 1_000_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			var all records
			for n := range size {
				all.add(nthHash(2*n), nil)
			}
			entries, _ := newTable(all, firstWins)
			var keys [1000][]byte
			for n := range keys {
				keys[n] = nthHash(n/2*2*(size/len(keys)) + n%2)
			}
			for n := 0; b.Loop(); n = (n + 1) % len(keys) {
				if _, found := entries.get(keys[n]); found != (n%2 == 0) {
					b.Fatal("wrong answer for key", n)
				}
			}
		})
	}
}
