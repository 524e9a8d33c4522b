package matcher

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dpimatch/dpimatch/internal/envelope"
	"github.com/dpimatch/dpimatch/internal/gate"
	"github.com/dpimatch/dpimatch/internal/machine"
	"github.com/dpimatch/dpimatch/internal/wire"
	"github.com/dpimatch/dpimatch/minimize"
)

// A file's content is its sources, the number of the engine that wrote it, and
// that engine's tables. Only a change to the sources needs a new format version.
var fileFormat = envelope.Format{Name: "pattern database", Magic: envelope.PatternMagic, Version: 1}

// engineNumber must rise whenever the tables' layout or meaning changes. Tables
// from another engine are then rebuilt from the sources.
const engineNumber = 1

// Save writes the database, with its patterns and options, for [Load]. The same
// patterns and options give the same bytes on every machine.
func (db *Database) Save(w io.Writer) error {
	c := wire.NewWriter(nil)
	engine := engineNumber
	codeSources(c, &db.patterns, &db.options)
	wire.Ints(c, &engine)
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
	db, err := decode(wire.NewReader(content))
	if err != nil {
		return nil, fmt.Errorf("the %s is damaged: %w", fileFormat.Name, err)
	}
	return db, nil
}

func decode(c *wire.Codec) (*Database, error) {
	var (
		patterns []Pattern
		options  Options
		engine   int
	)
	codeSources(c, &patterns, &options)
	if wire.Ints(c, &engine); c.Err() != nil {
		return nil, c.Err()
	}
	if engine != engineNumber {
		return CompileContext(context.Background(), patterns, options)
	}
	db, err := newDatabase(patterns, options)
	if err != nil {
		return nil, err
	}
	db.blocks = &plan{gate: new(gate.Gate), once: db.onceTable(false)}
	db.blocks.code(c, len(patterns))
	for i := range db.blocks.traits[:min(len(db.blocks.traits), len(patterns))] {
		db.blocks.traits[i].id = patterns[i].ID
	}
	c.Require(len(c.Data()) == 0, "bytes follow its tables")
	return db, c.Err()
}

func codeSources(c *wire.Codec, patterns *[]Pattern, options *Options) {
	wire.String(c, &options.Algorithm)
	wire.Ints(c, &options.StateBudget, &options.StepBudget, &options.History)
	wire.Each(c, patterns, func(p *Pattern) {
		wire.Ints(c, &p.ID)
		wire.Ints(c, &p.Flags)
		wire.String(c, &p.Expr)
	})
}

func (p *plan) code(c *wire.Codec, patterns int) {
	labels := 2 * patterns
	p.stats.code(c)
	wire.Each(c, &p.traits, func(t *traits) {
		wire.Ints(c, &t.length, &t.states, &t.bytes, &t.history)
		wire.Bools(c, &t.fixedLength, &t.late, &t.alwaysOn, &t.onNFA, &t.backtracks)
	})
	wire.Each(c, &p.tails, func(t *tail) {
		wire.Index(c, &t.label, labels, "pattern")
		wire.Ints(c, &t.length)
		wire.Array(c, t.foreign[:])
	})
	wire.Each(c, &p.units, func(u *unit) {
		machine.Code(c, &u.machine, labels+len(p.tails))
		wire.Ints(c, &u.reach, &u.lead)
		wire.Array(c, u.foreign[:])
	})
	wire.Index(c, &p.eager, len(p.units)+1, "unit")
	wire.Each(c, &p.hooks, func(h *hook) {
		wire.Index(c, &h.label, labels, "pattern")
		if wire.Bools(c, &h.whole); h.whole {
			wire.Ints(c, &h.tail)
		} else {
			wire.Index(c, &h.unit, len(p.units), "unit")
		}
	})
	p.gate.Code(c)
	c.Require(len(p.traits) == patterns && len(p.hooks) == p.gate.Triggers(), "its tables do not fit one another")
}

func (s *Stats) code(c *wire.Codec) {
	wire.Ints(c, &s.Patterns, &s.StatesBefore, &s.StatesAfter, &s.GateStates, &s.Bytes, &s.GateBytes, &s.Fallbacks)
	if c.Reading() {
		s.Minimized = map[minimize.Algorithm]int{}
	}
	algorithms := slices.Sorted(maps.Keys(s.Minimized))
	wire.Each(c, &algorithms, func(a *minimize.Algorithm) {
		count := s.Minimized[*a]
		wire.String(c, a)
		if wire.Ints(c, &count); c.Reading() {
			s.Minimized[*a] = count
		}
	})
}
