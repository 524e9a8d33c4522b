package matcher

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/minimize"
)

// A file's content is its sources, the number of the engine that wrote it, and
// that engine's tables. Only a change to the sources needs a new format version:
// version 2 added the patterns' bounds.
var fileFormat = codec.Format{Kind: codec.Patterns, Version: 2}

// engineNumber must rise whenever the tables' layout or meaning changes. Tables
// from another engine are then rebuilt from the sources.
const engineNumber = 7

// Save writes the database, with its patterns and options, for [Load]. The same
// patterns and options give the same bytes on every machine.
func (db *Database) Save(w io.Writer) error { return fileFormat.Write(w, db.content()) }

func (db *Database) content() []byte {
	c := codec.NewWriter(nil)
	number := engineNumber
	codeSources(c, &db.patterns, &db.options, fileFormat.Version)
	codec.Ints(c, &number)
	db.engine.code(c, len(db.patterns))
	return c.Data()
}

// Load reads what [Database.Save] wrote, in this release or an earlier one. It
// refuses a file that is cut, altered or of a newer format.
func Load(r io.Reader) (*Database, error) {
	content, version, err := fileFormat.ReadVersioned(r)
	if err != nil {
		return nil, err
	}
	db, err := decode(codec.NewReader(content), version)
	if err != nil {
		return nil, fmt.Errorf("the %s is damaged: %w", fileFormat.Kind, err)
	}
	return db, nil
}

func decode(c *codec.Codec, version uint32) (*Database, error) {
	var (
		patterns []Pattern
		options  Options
		number   int
	)
	codeSources(c, &patterns, &options, version)
	codec.Ints(c, &number)
	if c.Err() != nil {
		return nil, c.Err()
	}
	if number != engineNumber {
		return CompileContext(context.Background(), patterns, options)
	}
	db, err := newDatabase(patterns, options)
	if err != nil {
		return nil, err
	}
	if db.engine, err = db.newEngine(); err != nil {
		return nil, err
	}
	db.engine.code(c, len(patterns))
	for i := range db.engine.traits[:min(len(db.engine.traits), len(patterns))] {
		db.engine.traits[i].id, db.engine.traits[i].flags = patterns[i].ID, patterns[i].Flags
	}
	c.Require(len(c.Data()) == 0, "bytes follow its tables")
	return db, c.Err()
}

func codeSources(c *codec.Codec, patterns *[]Pattern, options *Options, version uint32) {
	codec.String(c, &options.Algorithm)
	codec.Ints(c, &options.StateBudget, &options.StepBudget, &options.History)
	codec.Each(c, patterns, func(p *Pattern) {
		codec.Ints(c, &p.ID)
		codec.Ints(c, &p.Flags)
		codec.String(c, &p.Expr)
		if version >= 2 {
			codec.Offsets(c, &p.MinOffset, &p.MaxOffset, &p.MinLength)
		}
	})
}

func (e *engine) code(c *codec.Codec, patterns int) {
	noHeads := machine.Counts{Patterns: patterns} // only a machine reports a head
	e.stats.code(c)
	codec.Each(c, &e.traits, func(t *traits) {
		codec.Ints(c, &t.length, &t.states, &t.bytes, &t.history)
		codec.Ints(c, &t.tracker)
		codec.Bools(c, &t.fixedLength, &t.late, &t.alwaysOn, &t.onNFA, &t.backtracks)
	})
	codec.Each(c, &e.tails, func(t *tail) {
		t.report.Code(c, noHeads)
		codec.Ints(c, &t.length)
		codec.Array(c, t.outside[:])
	})
	codec.Each(c, &e.units, func(u *unit) {
		machine.Code(c, &u.machine, machine.Counts{Patterns: patterns, Tails: len(e.tails)})
		codec.Ints(c, &u.maxBack, &u.literalBack)
		codec.Array(c, u.barrier[:])
	})
	codec.Index(c, &e.eager, len(e.units)+1, "unit")
	codec.Each(c, &e.actions, func(a *action) {
		a.report.Code(c, noHeads)
		codec.Bools(c, &a.isMatch)
		if a.isMatch {
			codec.Ints(c, &a.afterWindow)
		} else {
			codec.Index(c, &a.unit, len(e.units), "unit")
		}
	})
	e.prefilter.Code(c)
	e.codeEdge(c)
	c.Require(len(e.traits) == patterns && len(e.actions) == e.prefilter.Literals(), "its tables do not fit one another")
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
		codec.Ints(c, &count)
		if c.Reading() {
			s.Minimized[*a] = count
		}
	})
}
