package matcher

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/minimize"
)

// A file's content is its sources, the number of the engine that wrote it, and
// that engine's tables. Only a change to the sources needs a new format version.
var fileFormat = codec.Format{Kind: codec.Patterns, Version: 1}

// engineNumber must rise whenever the tables' layout or meaning changes. Tables
// from another engine are then rebuilt from the sources.
const engineNumber = 2

// Save writes the database, with its patterns and options, for [Load]. The same
// patterns and options give the same bytes on every machine.
func (db *Database) Save(w io.Writer) error {
	c := codec.NewWriter(nil)
	engine := engineNumber
	codeSources(c, &db.patterns, &db.options)
	codec.Ints(c, &engine)
	db.blocks.code(c, len(db.patterns))
	return fileFormat.Write(w, c.Data())
}

// Load reads what [Database.Save] wrote, in this release or an earlier one. It
// refuses a file that is cut, altered or of a newer format.
func Load(r io.Reader) (*Database, error) {
	content, err := fileFormat.Read(r)
	if err != nil {
		return nil, err
	}
	db, err := decode(codec.NewReader(content))
	if err != nil {
		return nil, fmt.Errorf("the %s is damaged: %w", fileFormat.Kind, err)
	}
	return db, nil
}

func decode(c *codec.Codec) (*Database, error) {
	var (
		patterns []Pattern
		options  Options
		engine   int
	)
	codeSources(c, &patterns, &options)
	if codec.Ints(c, &engine); c.Err() != nil {
		return nil, c.Err()
	}
	if engine != engineNumber {
		return CompileContext(context.Background(), patterns, options)
	}
	db, err := newDatabase(patterns, options)
	if err != nil {
		return nil, err
	}
	db.blocks = &plan{gate: new(prefilter.Gate), once: db.onceTable(false)}
	db.blocks.code(c, len(patterns))
	for i := range db.blocks.traits[:min(len(db.blocks.traits), len(patterns))] {
		db.blocks.traits[i].id = patterns[i].ID
	}
	c.Require(len(c.Data()) == 0, "bytes follow its tables")
	return db, c.Err()
}

func codeSources(c *codec.Codec, patterns *[]Pattern, options *Options) {
	codec.String(c, &options.Algorithm)
	codec.Ints(c, &options.StateBudget, &options.StepBudget, &options.History)
	codec.Each(c, patterns, func(p *Pattern) {
		codec.Ints(c, &p.ID)
		codec.Ints(c, &p.Flags)
		codec.String(c, &p.Expr)
	})
}

func (p *plan) code(c *codec.Codec, patterns int) {
	labels := 2 * patterns
	p.stats.code(c)
	codec.Each(c, &p.traits, func(t *traits) {
		codec.Ints(c, &t.length, &t.states, &t.bytes, &t.history)
		codec.Bools(c, &t.fixedLength, &t.late, &t.alwaysOn, &t.onNFA, &t.backtracks)
	})
	codec.Each(c, &p.tails, func(t *tail) {
		codec.Index(c, &t.label, labels, "pattern")
		codec.Ints(c, &t.length)
		codec.Array(c, t.foreign[:])
	})
	codec.Each(c, &p.units, func(u *unit) {
		machine.Code(c, &u.machine, labels+len(p.tails))
		codec.Ints(c, &u.reach, &u.lead)
		codec.Array(c, u.foreign[:])
	})
	codec.Index(c, &p.eager, len(p.units)+1, "unit")
	codec.Each(c, &p.hooks, func(h *hook) {
		codec.Index(c, &h.label, labels, "pattern")
		if codec.Bools(c, &h.whole); h.whole {
			codec.Ints(c, &h.tail)
		} else {
			codec.Index(c, &h.unit, len(p.units), "unit")
		}
	})
	p.gate.Code(c)
	c.Require(len(p.traits) == patterns && len(p.hooks) == p.gate.Triggers(), "its tables do not fit one another")
}

func (s *Stats) code(c *codec.Codec) {
	codec.Ints(c, &s.Patterns, &s.NFAStates, &s.StatesBefore, &s.StatesAfter, &s.GateStates, &s.Bytes, &s.GateBytes, &s.Fallbacks)
	if c.Reading() {
		s.Minimized = map[minimize.Algorithm]int{}
	}
	algorithms := slices.Sorted(maps.Keys(s.Minimized))
	codec.Each(c, &algorithms, func(a *minimize.Algorithm) {
		count := s.Minimized[*a]
		codec.String(c, a)
		if codec.Ints(c, &count); c.Reading() {
			s.Minimized[*a] = count
		}
	})
}
