package inspect

import (
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/worker"
)

// Datasets holds what rules add to datasets and take from them, for longer than one capture.
// Engines may share one, but their alerts then depend on which of them sees an entry first.
// The zero value is ready, and keeps its sets in memory only.
type Datasets struct{ store list.Store }

// OpenDatasets returns Datasets that are kept in a folder. It reads the state files of the
// rules from there. No rule can name a file outside it.
func OpenDatasets(folder string, rules *Ruleset) (*Datasets, error) {
	d := new(Datasets)
	if err := d.store.Open(folder, rules.compiled.Lists()); err != nil {
		return nil, err
	}
	return d, nil
}

// Save writes each set for which a rule has save or state, whole or not at all. Call it after
// Flush or Close. It does nothing if d is nil or has no folder.
func (d *Datasets) Save() error {
	if d == nil {
		return nil
	}
	return d.store.Save()
}

// SavedDatasets returns the names of the sets that [Datasets.Save] writes.
func (rs *Ruleset) SavedDatasets() (names []string) {
	for _, set := range rs.compiled.Lists().Saved() {
		names = append(names, set.Name)
	}
	return names
}

// setsAdmit decides a hit's options on datasets that change. Like Suricata, it changes none
// for a match that xbits refuse, and does so before a threshold counts.
func (e *Engine) setsAdmit(hit *worker.Hit, occasion threshold.Occasion) bool {
	if len(hit.Lookups.Queries) == 0 || !e.thresholds.BitsHold(hit.Rule.Policy(), occasion) {
		return true
	}
	store := &e.sets
	if e.options.Datasets != nil {
		store = &e.options.Datasets.store
	}
	var verdict list.Verdict
	if verdict, e.err = store.Decide(hit.Lookups.Queries); verdict.Full {
		e.tally.lost[datasetFull]++
	}
	if verdict.Failed != nil {
		e.latestRules.Load().compiled.ExplainSetRefusal(hit.Rule, verdict.Failed, occasion)
	}
	return verdict.Failed == nil
}
