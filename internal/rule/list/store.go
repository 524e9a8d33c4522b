package list

import (
	"cmp"
	"slices"
	"sync"
)

// A Command is what a rule does with a dataset.
type Command uint8

// The commands. Set holds only for a new entry, and Unset only for one that was there.
const (
	IsSet Command = iota + 1
	IsNotSet
	Set
	Unset
)

// A Test is one option of a rule on a dynamic dataset.
type Test struct {
	Dataset *Dataset
	Command Command
	Domains bool // see Dataset.Find
	Option  int  // index in the rule's Options
}

// A Query is what a match has left for a Store to decide, on one buffer. It holds if all
// the Tests do, in their order, for one of the Keys: the buffer's values that fit the rest of the rule.
type Query struct {
	Tests []Test
	Keys  [][]byte
}

// A Store holds what rules have changed in dynamic datasets. It must see the matches in
// capture order. It knows a dataset by its name and type, and so outlives a reload.
// Goroutines may share it. The zero value is ready, and has no folder.
type Store struct {
	folder string
	mu     sync.Mutex
	sets   map[storeKey]*changes
}

type storeKey struct {
	name string
	kind Type
}

// changes says how a dataset differs from what was loaded.
type changes struct {
	dataset *Dataset        // of the latest ruleset
	saved   *table          // the last run's state, in place of the dataset's entries
	differs map[string]bool // whether the key is now in the set
	size    int64
}

const (
	// defaultMemcap holds a million new entries of 80 bytes.
	defaultMemcap = 128 << 20
	// changeSize is about what an entry of a map costs beside its key.
	changeSize = 48
)

// A Verdict is a Store's answer to a match.
type Verdict struct {
	Failed *Test // nil if all the queries hold
	Full   bool  // an entry was not added for want of room
}

// Decide runs the queries of one match, until one fails. It fails itself only if a state file cannot be read.
func (s *Store) Decide(queries []Query) (v Verdict, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, q := range queries {
		for _, key := range q.Keys {
			i := slices.IndexFunc(q.Tests, func(t Test) bool {
				var c *changes
				c, err = s.changesOf(t.Dataset)
				return err != nil || !c.apply(t, key, &v)
			})
			if v.Failed = nil; i < 0 {
				break
			}
			if v.Failed = &q.Tests[i]; err != nil {
				return v, err
			}
		}
		if v.Failed != nil {
			break
		}
	}
	return v, nil
}

func (s *Store) changesOf(set *Dataset) (*changes, error) {
	key := storeKey{set.Name, set.Type}
	c := s.sets[key]
	if c == nil {
		saved, err := s.readState(set)
		if err != nil {
			return nil, err
		}
		if s.sets == nil {
			s.sets = map[storeKey]*changes{}
		}
		c = &changes{saved: saved, differs: map[string]bool{}}
		s.sets[key] = c
	}
	c.dataset = set
	return c, nil
}

// base returns the entries from which the run started.
func (c *changes) base() *table { return cmp.Or(c.saved, c.dataset.table) }

func (c *changes) has(key []byte) bool {
	if isIn, differs := c.differs[string(key)]; differs {
		return isIn
	}
	_, found := c.base().get(key)
	return found
}

func (c *changes) apply(t Test, key []byte, v *Verdict) bool {
	isIn := anyTail(key, t.Domains, c.has)
	switch {
	case t.Command == IsSet, t.Command == IsNotSet:
		return isIn == (t.Command == IsSet)
	case isIn == (t.Command == Set), !c.dataset.Type.fits(key):
		return false
	}
	size := int64(len(key) + changeSize)
	_, differs := c.differs[string(key)]
	switch _, inBase := c.base().get(key); {
	case inBase != isIn: // it goes back to what was loaded
		delete(c.differs, string(key))
		c.size -= size
		return true
	case differs: // a reload has changed what was loaded
	case !isIn && c.size+size > cmp.Or(c.dataset.Memcap, defaultMemcap):
		v.Full = true
		return false
	default:
		c.size += size
	}
	c.differs[string(key)] = !isIn
	return true
}
