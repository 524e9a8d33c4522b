package detect

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

var create = flag.Bool("create", false, "write the stored file of a new format version")

func sampleFile(t testing.TB) []byte {
	t.Helper()
	set := rulesets.Parse([]rulesets.Source{{Name: "sample.rules", Text: `
alert udp any any -> any $PORT (content:"needle"; pcre:"/^\d+;/R"; sid:1;)
alert udp any any -> any any (content:"thread"; sid:2;)
alert udp any any -> any any (content:"needle"; sid:3;)
alert udp any any -> any any (lua:x; sid:4;)`}},
		rulesets.Options{Variables: map[string]string{"PORT": "7", "OTHER": "8"}, Disable: []rulesets.SIDRange{{First: 3, Last: 3}}})
	rs, err := Compile(t.Context(), set, Options{Prebuild: true})
	if err != nil {
		t.Fatal(err)
	}
	return saved(t, rs)
}

func saved(t testing.TB, rs *Ruleset) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := rs.Save(&out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func sampleHits(rs *Ruleset) []string {
	c := newConversation(traffic.ProtoUDP, 7)
	return describe(rs.NewDetector(nil).Packet(c, packetOf(c, "needle42; thread"), false))
}

func loadSample(t *testing.T, data []byte) *Ruleset {
	t.Helper()
	rs, err := Load(t.Context(), bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	want := []string{`1 pkt_data "42;"`, `2 pkt_data "thread"`}
	if got := sampleHits(rs); !slices.Equal(got, want) || len(rs.Skipped()) != 1 {
		t.Errorf("hits %q, want %q; skipped %v", got, want, rs.Skipped())
	}
	return rs
}

func TestFileIsReproducible(t *testing.T) {
	data := sampleFile(t)
	if !bytes.Equal(data, saved(t, loadSample(t, data))) || !bytes.Equal(data, sampleFile(t)) {
		t.Error("the bytes differ")
	}
}

func TestLoadingUsesTheStoredTables(t *testing.T) {
	content, err := fileFormat.Read(bytes.NewReader(sampleFile(t)))
	if err != nil {
		t.Fatal(err)
	}
	f, stored, err := decode(content, fileFormat.Version)
	if err != nil {
		t.Fatal(err)
	}
	rs := loadSample(t, sampleFile(t))
	for _, p := range rs.patterns {
		if p.stored == nil {
			t.Errorf("/%v/ was built again", p)
		}
	}
	rs.tables, rs.patterns = nil, nil
	rs.listTables()
	for _, table := range rs.tables {
		if loadTable(stored[table.key].data, len(table.patterns)) == nil {
			t.Errorf("the table of %v is not among the %d stored", table.patterns, len(f.tables))
		}
	}
}

func TestFileOfEachVersion(t *testing.T) {
	for version := uint32(1); version <= fileFormat.Version; version++ {
		path := fmt.Sprintf("testdata/version%d.db", version)
		data, err := os.ReadFile(path)
		if *create && errors.Is(err, fs.ErrNotExist) {
			data = sampleFile(t)
			err = os.WriteFile(path, data, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
		loadSample(t, data)
	}
}

func TestDamagedFileIsRefused(t *testing.T) {
	data := sampleFile(t)
	for i := 0; i < len(data); i += 1 + i/50 {
		altered := bytes.Clone(data)
		altered[i] ^= 0x10
		for _, damaged := range [][]byte{data[:i], altered} {
			if _, err := Load(t.Context(), bytes.NewReader(damaged)); err == nil {
				t.Fatalf("damage at %d of %d went unnoticed", i, len(data))
			}
		}
	}
}

// FuzzLoad goes behind the checksum, which would turn nearly every input away.
func FuzzLoad(f *testing.F) {
	content, err := fileFormat.Read(bytes.NewReader(sampleFile(f)))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(content)
	f.Fuzz(func(t *testing.T, content []byte) {
		if rs, err := load(t.Context(), content, fileFormat.Version); err == nil {
			sampleHits(rs)
			rs.Stats()
			rs.Costs()
		}
	})
}

func BenchmarkRuleset(b *testing.B) {
	for _, name := range []string{"snort3-community.rules", "et-open"} {
		sources, err := rulesets.Read(corpus.Path(b, "rules", name))
		if err != nil {
			b.Fatal(err)
		}
		var data []byte
		run := func(phase string, build func(context.Context) (*Ruleset, error)) {
			b.Run(name+"/"+phase, func(b *testing.B) {
				var rs *Ruleset
				for b.Loop() {
					if rs, err = build(b.Context()); err != nil {
						b.Fatal(err)
					}
				}
				if phase == "compile" {
					data = saved(b, rs)
				}
			})
		}
		compiler := func(options Options) func(context.Context) (*Ruleset, error) {
			return func(ctx context.Context) (*Ruleset, error) {
				return Compile(ctx, rulesets.Parse(sources, rulesets.Options{}), options)
			}
		}
		run("start", compiler(Options{}))
		run("compile", compiler(Options{Prebuild: true}))
		run("load", func(ctx context.Context) (*Ruleset, error) { return Load(ctx, bytes.NewReader(data)) })
	}
}
