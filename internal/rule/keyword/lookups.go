package keyword

import (
	"bytes"
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/rulesets"
)

// listUse is what a Program has to do with lists.
type listUse struct {
	// UsesLists says that it looks something up, and so does well without a literal.
	UsesLists bool
	// FileNeeds is what it wants to know of whole files.
	FileNeeds FileNeeds

	deferred  []*deferredTests
	contexts  []contextSource
	secrets   []*sensitiveData // see Mask
	readsForm bool             // with http_param
}

// listDraft is what a builder keeps for the keywords on lists and files.
type listDraft struct {
	// likeHeader holds guards that leave a rule "IP-only": they are added once its header is settled.
	likeHeader []guard
	fileMeta   fileType
}

// library returns the Compiler's lists.
func (c *Compiler) library() *list.Library {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Lists == nil {
		c.Lists = list.NewLibrary(list.Config{}, nil)
	}
	return c.Lists
}

// HasDynamicSet reports whether a match is an alert only if a list.Store agrees.
func (u *listUse) HasDynamicSet() bool { return len(u.deferred) > 0 }

// A contextSource is an option whose entry's JSON object goes into the alert.
type contextSource struct {
	option  int
	key     string
	set     *list.Dataset
	domains bool
}

// deferredTests are a clause's tests of dynamic datasets, which a worker cannot decide. They are
// its last step, which holds while the rule is matched and gathers the keys afterwards.
type deferredTests struct {
	clause *clause
	tests  []list.Test
}

func (b *builder) deferTest(test list.Test) {
	i := slices.IndexFunc(b.deferred, func(d *deferredTests) bool { return d.clause == b.sticky })
	if i < 0 {
		i, b.deferred = len(b.deferred), append(b.deferred, &deferredTests{clause: b.sticky})
	}
	b.deferred[i].tests = append(b.deferred[i].tests, test)
}

// addDeferredSteps runs once all options are read.
func (b *builder) addDeferredSteps() error {
	for _, d := range b.deferred {
		if b.side == requestSide && d.clause.transactionSide() == requestSide {
			return errors.New(`a "=>" rule cannot use a changing dataset on its request`)
		}
		if len(b.effects) > 0 || b.rule.Action == rulesets.Pass {
			return errors.New("a rule that uses a changing dataset cannot also pass or change its flow, but for flowbits")
		}
		b.steps = append(b.steps, node{step: d, option: d.tests[0].Option, clause: d.clause})
	}
	if b.side == requestSide {
		b.deferred, b.contexts = nil, nil
	}
	return nil
}

// try fails while it gathers, so that the search goes on to the buffer's next value.
func (d *deferredTests) try(e *Evaluator, at *cursor, _ *frame) bool {
	g := &e.views.gathering
	if g.from != d {
		return true
	}
	if n := len(g.keys); n == 0 || !bytes.Equal(g.keys[n-1], at.data) {
		g.keys = append(g.keys, bytes.Clone(at.data))
	}
	return false
}

// gathering holds the keys found so far for one clause.
type gathering struct {
	from *deferredTests
	keys [][]byte
}

// Lookups is what a match has to do with datasets. It shares no bytes with the input.
type Lookups struct {
	Queries []list.Query
	Context []byte // a JSON object with the entries that were found, or nil
}

// Lookups returns nil for most Programs. Call it after Match(p) has held.
func (e *Evaluator) Lookups(p *Program) *Lookups {
	if len(p.deferred)+len(p.contexts) == 0 {
		return nil
	}
	l := &Lookups{Context: e.context(p)}
	for _, d := range p.deferred {
		e.views.gathering = gathering{from: d}
		e.Search(p)
		l.Queries = append(l.Queries, list.Query{Tests: d.tests, Keys: e.views.gathering.keys})
	}
	if e.views.gathering = (gathering{}); len(p.deferred) > 0 {
		e.Search(p) // for the places of the match
	}
	return l
}

func (e *Evaluator) context(p *Program) (object []byte) {
	for _, c := range p.contexts {
		i := slices.IndexFunc(p.steps, func(n node) bool { return n.option == c.option && !n.selects })
		if i < 0 { // it is in the other half of a "=>" rule
			continue
		}
		if value, found := c.set.Find(e.frames[i].data, c.domains); found {
			object = jsontext.AppendString(append(object, ','), c.key)
			object = jsontext.AppendValue(append(object, ':'), value)
		}
	}
	if object == nil {
		return nil
	}
	object[0] = '{'
	return append(object, '}')
}
