package detect

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A compiled file holds the sources, the options, and each table under a hash of
// its patterns. Loading reads the sources again and looks up the tables that they
// call for. A later release that calls for others builds those, so it can open any file.
var fileFormat = codec.Format{Kind: codec.Rules, Version: 3}

// maxKinds bounds the kinds of source, some of which package rulesets keeps to itself.
const maxKinds = 256

// A file is the content of a compiled ruleset.
type file struct {
	sources   []rulesets.Source
	options   rulesets.Options
	algorithm minimize.Algorithm
	prebuild  bool
	lists     list.Archive
	tables    []storedTable
}

type storedTable struct {
	key    tableKey
	size   tableSize
	length int    // of data
	data   []byte // as matcher saves it; these follow the list of tables, in its order
}

type tableKey xxh3.Uint128

func keyOfTable(patterns ...matcher.Pattern) tableKey {
	var text []byte
	for _, p := range patterns {
		text = binary.AppendUvarint(text, uint64(p.Flags))
		text = binary.AppendUvarint(text, uint64(len(p.Expr)))
		text = append(text, p.Expr...)
	}
	return tableKey(xxh3.Hash128(text))
}

func (f *file) codeSources(c *codec.Codec) {
	codec.Each(c, &f.sources, func(s *rulesets.Source) {
		codec.String(c, &s.Name)
		codec.Index(c, &s.Kind, maxKinds, "kind of source")
		codec.String(c, &s.Text)
	})
	codec.Index(c, &f.options.Dialect, int(rulesets.Suricata)+1, "dialect")
	codeVariables(c, &f.options.Variables)
	for _, ranges := range [...]*[]rulesets.SIDRange{&f.options.Enable, &f.options.Disable} {
		codec.Each(c, ranges, func(r *rulesets.SIDRange) { codec.Ints(c, &r.GID, &r.First, &r.Last) })
	}
	codec.String(c, &f.algorithm)
	codec.Bools(c, &f.prebuild)
}

// codeSetup holds what version 3 added, between the sources and the tables.
func (f *file) codeSetup(c *codec.Codec) {
	codec.String(c, &f.options.Policy)
	f.lists.Code(c)
}

func (f *file) codeTables(c *codec.Codec) {
	codec.Each(c, &f.tables, func(t *storedTable) {
		codec.Word(c, &t.key.Hi)
		codec.Word(c, &t.key.Lo)
		codec.Ints(c, &t.size.automata, &t.size.nfaStates, &t.size.before, &t.size.after)
		codec.Ints(c, &t.size.literalStates, &t.size.literalBytes, &t.size.bytes, &t.size.fallbacks, &t.length)
		codec.Bools(c, &t.size.backtracks, &t.size.lazy)
	})
}

func codeVariables(c *codec.Codec, variables *map[string]string) {
	names := slices.Sorted(maps.Keys(*variables))
	codec.Each(c, &names, func(name *string) {
		codec.String(c, name)
		value := (*variables)[*name]
		if codec.String(c, &value); c.Reading() {
			if *variables == nil {
				*variables = map[string]string{}
			}
			(*variables)[*name] = value
		}
	})
}

// Save writes the compiled form. The same rules and options give the same bytes.
func (rs *Ruleset) Save(w io.Writer) error {
	f := file{sources: rs.set.Sources, options: rs.set.Options, algorithm: rs.options.Algorithm, prebuild: rs.options.Prebuild}
	f.lists = rs.lists.Archive()
	var databases bytes.Buffer
	add := func(key tableKey, db *matcher.Database) error {
		before := databases.Len()
		err := db.Save(&databases)
		f.tables = append(f.tables, storedTable{key: key, size: sizeOf(db), length: databases.Len() - before})
		return err
	}
	for _, t := range rs.tables {
		if err := add(t.key, t.database()); err != nil {
			return err
		}
	}
	for _, p := range rs.patterns {
		if !p.early { // whether it has been built depends on the traffic
			continue
		}
		db, err := p.Build(context.Background())
		if err == nil {
			err = add(keyOfTable(p.ForMatcher()), db)
		}
		if err != nil {
			return err
		}
	}
	c := codec.NewWriter(nil)
	f.codeSources(c)
	f.codeSetup(c)
	f.codeTables(c)
	return fileFormat.Write(w, append(c.Data(), databases.Bytes()...))
}

// Load reads the compiled form. It refuses a file that is cut, altered or newer.
func Load(ctx context.Context, r io.Reader) (*Ruleset, error) {
	content, version, err := fileFormat.ReadVersioned(r)
	if err != nil {
		return nil, err
	}
	return load(ctx, content, version)
}

func load(ctx context.Context, content []byte, version uint32) (*Ruleset, error) {
	f, stored, err := decode(content, version)
	if err != nil {
		return nil, fmt.Errorf("the compiled ruleset is damaged: %w", err)
	}
	options := Options{Algorithm: f.algorithm, Prebuild: f.prebuild, Lists: ListOptions{archive: f.lists}}
	return compile(ctx, rulesets.Parse(f.sources, f.options), options, stored)
}

func decode(content []byte, version uint32) (file, storedTables, error) {
	f := file{lists: list.Archive{}} // an older file has none, and none is read from the disk
	c := codec.NewReader(content)
	f.codeSources(c)
	if version < 3 {
		migrateLua(f.sources)
	} else {
		f.codeSetup(c)
	}
	if version == 1 { // its tables are those of an older matcher, and are built again
		return f, nil, c.Err()
	}
	f.codeTables(c)
	stored, rest := storedTables{}, c.Data()
	for _, t := range f.tables {
		if c.Require(0 <= t.length && t.length <= len(rest), "a table is cut short") {
			t.data, rest = rest[:t.length], rest[t.length:]
			stored[t.key] = t
		}
	}
	c.Require(len(rest) == 0, "bytes follow the last table")
	return f, stored, c.Err()
}

type storedTables map[tableKey]storedTable

// loadTable returns a stored database of so many patterns, or nil if this release
// cannot use it. Matcher checks every index in it.
func loadTable(data []byte, patterns int) *matcher.Database {
	db, err := matcher.Load(bytes.NewReader(data))
	if err != nil || db.Stats().Patterns != patterns {
		return nil
	}
	for i, p := range db.PatternStats() {
		if int(p.ID) != i { // a prefilter uses the IDs as indexes
			return nil
		}
	}
	return db
}
