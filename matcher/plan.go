package matcher

import (
	"context"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/regex"
)

// A plan holds the tables for scanning either blocks or streams. They differ
// because a stream cannot look far back when a trigger turns up.
type plan struct {
	gate   *prefilter.Gate
	hooks  []hook // for each trigger
	units  []unit
	tails  []tail
	eager  unitID // the units below it have no trigger, and start with each input
	traits []traits
	once   []bool // for each pattern, then for the candidates of each
	stats  Stats

	// For streams only: the pattern of each unit that finds candidates, and the
	// most bytes before a match that one of those patterns reads.
	filters    map[unitID]machine.Pattern
	lookbehind int
	// A write searches the last overlap bytes again, for the windows of literals
	// whose ends had not arrived.
	overlap int
}

// traits are what a plan knows of one pattern.
type traits struct {
	id          uint32
	length      int32 // of every match, if fixedLength
	fixedLength bool  // it wants starts, which length gives away
	late        bool  // it may need the bytes after a match to report it

	alwaysOn, onNFA, backtracks bool
	states, bytes, history      int32
}

// A hook says what to do when the gate finds a trigger.
type hook struct {
	label machine.Pattern
	// Either the trigger is the whole match, which ends tail bytes after the
	// window, or it wakes a unit.
	whole bool
	tail  int32
	unit  unitID
}

type unitID uint32

// A unit is a machine, and what tells where to start it when a window ends.
type unit struct {
	machine machine.Machine
	// A match starts at most reach bytes before the window's end. Those bytes,
	// but for the last lead, are none of them in foreign.
	reach, lead int
	foreign     simd.Needle
}

func (c *compiler) assemble(ctx context.Context, drafts []draft) (*plan, error) {
	p := &plan{traits: make([]traits, len(drafts)), once: c.onceTable(c.streaming)}
	p.stats = Stats{Patterns: len(drafts), Minimized: map[minimize.Algorithm]int{}}
	if c.streaming {
		p.filters = map[unitID]machine.Pattern{}
	}
	var eager, brief, roaming, floating []part // mixing these kinds would multiply their states
	triggers, woken := 0, 0
	for i := range drafts {
		p.traits[i], p.lookbehind = drafts[i].traits, max(p.lookbehind, drafts[i].lookbehind)
		p.stats.NFAStates += drafts[i].nfaStates
		for _, part := range drafts[i].parts {
			if part.tail.Length > 0 {
				part.label = p.addTail(&part)
				part.machine.Relabel(part.label)
			}
			switch _, isDFA := part.machine.(*machine.Table); {
			case len(part.triggers) > 0:
				triggers += len(part.triggers)
				if part.machine != nil {
					woken++
				}
			case !isDFA:
				eager = append(eager, part)
			case part.anchored && literal.Roaming(part.tree) == 0:
				brief = append(brief, part)
			case part.anchored:
				roaming = append(roaming, part)
			default:
				floating = append(floating, part)
			}
		}
	}
	for _, parts := range [][]part{brief, roaming, floating} {
		groups, err := c.pack(ctx, parts)
		if err != nil {
			return nil, err
		}
		eager = append(eager, groups...)
	}
	for i := range eager {
		p.addUnit(&eager[i])
	}
	p.eager = unitID(len(p.units))

	entries := make([]prefilter.Entry, 0, triggers)
	p.hooks, p.units = make([]hook, 0, triggers), slices.Grow(p.units, woken)
	for i := range drafts {
		for j := range drafts[i].parts {
			entries = p.addHooks(entries, &drafts[i].parts[j], c.streaming)
		}
	}
	p.gate = prefilter.Build(entries)
	p.stats.GateStates, p.stats.GateBytes = p.gate.States(), p.gate.Bytes()
	p.stats.StatesBefore += p.stats.GateStates
	p.stats.StatesAfter += p.stats.GateStates
	p.stats.Bytes += p.stats.GateBytes
	p.stats.MinimizeTime = time.Duration(c.minimizeTime.Load())
	return p, nil
}

func (db *Database) onceTable(streaming bool) []bool {
	once := slices.Repeat([]bool{!streaming}, 2*len(db.patterns))
	for i := range db.patterns {
		once[i] = db.patterns[i].has(Once)
	}
	return once
}

func (p *plan) addUnit(part *part) unitID {
	u := unit{machine: part.machine}
	var alphabet regex.ByteSet
	for _, t := range part.triggers {
		u.reach = max(u.reach, min(t.Before.Max+t.To, shape.Unlimited))
		u.lead = max(u.lead, t.To)
		alphabet = alphabet.Union(t.Before.Alphabet)
	}
	if part.anchored {
		u.reach = shape.Unlimited
	} else if u.reach > u.lead {
		u.foreign = foreignTo(alphabet)
	}
	if count := machine.Pattern(len(p.traits)); p.filters != nil && part.label >= count {
		p.filters[unitID(len(p.units))] = part.label - count
	}
	p.units = append(p.units, u)
	p.stats.count(part.made)
	p.stats.Bytes += part.machine.Bytes()
	return unitID(len(p.units) - 1)
}

// foreignTo returns the needle for the bytes outside a set.
func foreignTo(set regex.ByteSet) (foreign simd.Needle) {
	for b := range set.Complement().All() {
		foreign.Add(b)
	}
	return foreign
}

// addHooks hooks up the triggers of a part, and appends them to entries.
func (p *plan) addHooks(entries []prefilter.Entry, part *part, streaming bool) []prefilter.Entry {
	if len(part.triggers) == 0 {
		return entries
	}
	h := hook{label: part.label, whole: part.machine == nil}
	if !h.whole {
		h.unit = p.addUnit(part)
	}
	for _, t := range part.triggers {
		if streaming && !h.whole { // what follows the window may not have arrived
			t.Run, t.After = t.Run[:t.To], shape.Extent{Max: shape.Unlimited}
		}
		h.tail = int32(len(t.Run) - t.To)
		if h.whole {
			p.overlap = max(p.overlap, int(h.tail))
		}
		p.hooks = append(p.hooks, h)
		entries = append(entries, prefilter.Entry{Trigger: t, Anchored: part.anchored, EndAnchored: part.endAnchored})
	}
	return entries
}
