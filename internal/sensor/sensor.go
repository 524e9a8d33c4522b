// Package sensor is the running program: it drives inspection engines from capture files or a
// live interface, writes their alerts, and adds up what they have done.
//
// [Run] is the whole life cycle, as a [Config] describes it. A [Sensor] is its middle part, from
// opened traffic to alerts, for a job that has its own use for them. Signals, flags and exit
// statuses are the command's business.
package sensor

import (
	"cmp"
	"sync"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
)

// A Sensor inspects one Input. While one goroutine runs it, others may call
// any method but Inspect and Close.
type Sensor struct {
	input            Input
	engines          []*inspect.Engine // one for the files, or one for each ring
	reader, rereader fileset.Reader    // the second is for -write-flows
	failed           error             // what the receiver of alerts returned

	mutex                  sync.Mutex
	rules                  *inspect.Ruleset
	reloads, failedReloads uint64
	position               position
}

// New returns a sensor that passes alerts to onAlert, which must not keep them, and be safe for
// concurrent use if there are several rings. The rings share the workers and
// the memory limit. A shard is a share of the files if there are several
// independent ones, and otherwise of the flows.
func New(rules *inspect.Ruleset, input Input, options inspect.Options, onAlert func(*inspect.Alert) error) (*Sensor, error) {
	switch shard := options.Shard; {
	case input.join:
		input.files = fileset.InOrderOfTime(input.files)
	case shard.Count > 1 && input.many:
		input.files, options.Shard = fileset.Share(input.files, shard.Index, shard.Count), inspect.Shard{}
	}
	s := &Sensor{input: input, rules: rules, position: position{captures: map[string]fileset.File{}}}
	for _, file := range input.files {
		s.position.total += file.Size
	}
	receive := func(alert *inspect.Alert) error {
		if input.isLive() {
			alert.File, alert.Interface = input.interfaceName, input.interfaceName
			return onAlert(alert)
		}
		s.failed = onAlert(alert)
		return s.failed
	}
	count := max(1, len(input.rings))
	options.Workers /= count
	options.ReuseAlert = true
	options.MemoryLimit = max(MinEngineMemory, cmp.Or(options.MemoryLimit, inspect.DefaultMemoryLimit)/int64(count))
	for range count {
		engine, err := inspect.New(rules, options, receive)
		if err != nil {
			s.Close()
			return nil, err
		}
		s.engines = append(s.engines, engine)
	}
	return s, nil
}

// Close ends the engines' goroutines.
func (s *Sensor) Close() {
	for _, engine := range s.engines {
		_ = engine.Close() // the run has flushed it, and returned its error
	}
	s.rereader.Close()
}

// setRules replaces the rules between two packets. Open flows go on.
func (s *Sensor) setRules(rules *inspect.Ruleset) {
	for _, engine := range s.engines {
		engine.SetRules(rules)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.rules = rules
	s.reloads++
}

func (s *Sensor) currentRules() *inspect.Ruleset {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.rules
}

func (s *Sensor) countFailedReload() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.failedReloads++
}

// Stats is the sum of the engines' counts, and the sensor's own.
type Stats struct {
	inspect.Stats
	Rules                  inspect.RulesetStats
	Reloads, FailedReloads uint64
	IsLive                 bool
	Drops                  uint64 // packets that the kernel had no room for
	Files, OtherFiles      int    // captures read, and files in folders and archives that were none
}

// Stats returns the counts so far.
func (s *Sensor) Stats() Stats {
	s.mutex.Lock()
	all := Stats{
		Rules: s.rules.Stats(), Reloads: s.reloads, FailedReloads: s.failedReloads, IsLive: s.input.isLive(),
		Files: len(s.position.paths), OtherFiles: s.position.others,
	}
	s.mutex.Unlock()
	all.Uninspected = map[string]uint64{}
	for _, engine := range s.engines {
		one := engine.Stats()
		all.Packets += one.Packets
		all.Filtered += one.Filtered
		all.Bytes += one.Bytes
		all.Flows += one.Flows
		all.Alerts += one.Alerts
		all.Suppressed += one.Suppressed
		all.CutFlows += one.CutFlows
		all.Evictions += one.Evictions
		all.OpenFlows += one.OpenFlows
		all.Memory += one.Memory
		all.Searches.MinimalDFA += one.Searches.MinimalDFA
		all.Searches.LazyDFA += one.Searches.LazyDFA
		all.Searches.Backtracker += one.Searches.Backtracker
		all.Searches.Located += one.Searches.Located
		for cause, n := range one.Uninspected {
			all.Uninspected[cause] += n
		}
	}
	for _, ring := range s.input.rings {
		all.Drops += ring.Drops()
	}
	return all
}
