package detect

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/envelope"
	"github.com/dpimatch/dpimatch/internal/wire"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A compiled file holds the sources, the options, and each table under a hash of
// its patterns. Loading reads the sources again and looks up the tables that they
// call for. A later release that calls for others builds those, so it can open any file.
var fileFormat = envelope.Format{Name: "compiled ruleset", Magic: "DPIRULES", Version: 1}

type file struct {
	sources   []rulesets.Source
	options   rulesets.Options
	algorithm minimize.Algorithm
	prebuild  bool
	tables    []storedTable
}

type storedTable struct {
	key  tableKey
	data string // as matcher saves it
}

type tableKey xxh3.Uint128

func keyOfTable(patterns []matcher.Pattern) tableKey {
	var text []byte
	for _, p := range patterns {
		text = binary.AppendUvarint(text, uint64(p.Flags))
		text = binary.AppendUvarint(text, uint64(len(p.Expr)))
		text = append(text, p.Expr...)
	}
	return tableKey(xxh3.Hash128(text))
}

func (f *file) code(c *wire.Codec) {
	wire.Each(c, &f.sources, func(s *rulesets.Source) {
		wire.String(c, &s.Name)
		wire.Index(c, &s.Kind, int(rulesets.OnePattern)+1, "kind of source")
		wire.String(c, &s.Text)
	})
	wire.Index(c, &f.options.Dialect, int(rulesets.Suricata)+1, "dialect")
	codeVariables(c, &f.options.Variables)
	for _, ranges := range [...]*[]rulesets.SIDRange{&f.options.Enable, &f.options.Disable} {
		wire.Each(c, ranges, func(r *rulesets.SIDRange) { wire.Ints(c, &r.GID, &r.First, &r.Last) })
	}
	wire.String(c, &f.algorithm)
	wire.Bools(c, &f.prebuild)
	wire.Each(c, &f.tables, func(t *storedTable) {
		wire.Word(c, &t.key.Hi)
		wire.Word(c, &t.key.Lo)
		wire.String(c, &t.data)
	})
}

func codeVariables(c *wire.Codec, variables *map[string]string) {
	names := slices.Sorted(maps.Keys(*variables))
	wire.Each(c, &names, func(name *string) {
		wire.String(c, name)
		value := (*variables)[*name]
		if wire.String(c, &value); c.Reading() {
			if *variables == nil {
				*variables = map[string]string{}
			}
			(*variables)[*name] = value
		}
	})
}

// MarshalBinary returns the compiled form. The same rules and options give the same bytes.
func (rs *Ruleset) MarshalBinary() ([]byte, error) {
	f := file{sources: rs.set.Sources, options: rs.set.Options, algorithm: rs.options.Algorithm, prebuild: rs.options.Prebuild}
	for _, t := range rs.tables {
		var data strings.Builder
		if err := t.db.Save(&data); err != nil {
			return nil, err
		}
		f.tables = append(f.tables, storedTable{t.key, data.String()})
	}
	c := wire.NewWriter(nil)
	f.code(c)
	var out bytes.Buffer
	err := fileFormat.Write(&out, c.Data())
	return out.Bytes(), err
}

// Unmarshal loads the compiled form. It refuses a file that is cut, altered or newer.
func Unmarshal(ctx context.Context, data []byte) (*Ruleset, error) {
	content, err := fileFormat.Read(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return load(ctx, content)
}

func load(ctx context.Context, content []byte) (*Ruleset, error) {
	var f file
	c := wire.NewReader(content)
	f.code(c)
	if !c.Require(len(c.Data()) == 0, "bytes follow the last table") {
		return nil, fmt.Errorf("the compiled ruleset is damaged: %w", c.Err())
	}
	stored := storedTables{}
	for _, t := range f.tables {
		stored[t.key] = t.data
	}
	return compile(ctx, rulesets.Parse(f.sources, f.options), Options{Algorithm: f.algorithm, Prebuild: f.prebuild}, stored)
}

type storedTables map[tableKey]string

// load returns the stored database for a table, or nil if there is none.
func (s storedTables) load(t *table) (*matcher.Database, error) {
	data, ok := s[t.key]
	if !ok {
		return nil, nil
	}
	db, err := matcher.Load(strings.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("the compiled ruleset is damaged: %w", err)
	}
	// A gate uses the IDs as indexes.
	if !slices.EqualFunc(db.PatternStats(), t.patterns, func(a matcher.PatternStats, b matcher.Pattern) bool { return a.ID == b.ID }) {
		return nil, errors.New("the compiled ruleset is damaged: a table has other patterns than its rules")
	}
	return db, nil
}
