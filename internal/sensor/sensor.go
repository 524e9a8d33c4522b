// Package sensor drives inspection engines from capture files or from a live
// interface, and adds up what they have done.
package sensor

import (
	"sync"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/capture/afpacket"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
)

// Input is either files or rings.
type Input struct {
	Files []fileset.File
	Many  bool // several were asked for, whether or not all were found
	Join  bool // the files are one capture

	Rings     []*afpacket.Ring
	Interface string
}

// A Sensor inspects one Input. While one goroutine runs it, others may call
// Stats, Progress, SetRules and RejectRules.
type Sensor struct {
	input   Input
	engines []*inspect.Engine // one for the files, or one for each ring
	failed  error             // what the receiver of alerts returned

	mutex                  sync.Mutex
	rules                  inspect.RulesetStats
	reloads, failedReloads uint64
	position               position
}

// New returns a sensor that passes alerts to onAlert, which must be safe for
// concurrent use if there are several rings. The rings share the workers and
// the memory limit. A shard is a share of the files if there are several
// independent ones, and otherwise of the flows.
func New(rules *inspect.Ruleset, input Input, options inspect.Options, onAlert func(*inspect.Alert) error) (*Sensor, error) {
	switch shard := options.Shard; {
	case input.Join:
		fileset.SortByTime(input.Files)
	case shard.Count > 1 && input.Many:
		input.Files, options.Shard = fileset.Share(input.Files, shard.Index, shard.Count), inspect.Shard{}
	}
	s := &Sensor{input: input, rules: rules.Stats()}
	for _, file := range input.Files {
		s.position.total += file.Size
	}
	receive := func(alert *inspect.Alert) error {
		if len(input.Rings) > 0 {
			alert.File = input.Interface
			return onAlert(alert)
		}
		s.failed = onAlert(alert)
		return s.failed
	}
	count := max(1, len(input.Rings))
	options.Workers /= count
	options.MemoryLimit = max(MinEngineMemory, options.MemoryLimit/int64(count))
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
}

// SetRules replaces the rules between two packets. Open flows go on.
func (s *Sensor) SetRules(rules *inspect.Ruleset) {
	for _, engine := range s.engines {
		engine.SetRules(rules)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.rules = rules.Stats()
	s.reloads++
}

// RejectRules counts a reload that failed.
func (s *Sensor) RejectRules() {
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
	Files, OtherFiles      int    // captures read, and files in folders that were none
}

// Stats returns the counts so far.
func (s *Sensor) Stats() Stats {
	s.mutex.Lock()
	all := Stats{
		Rules: s.rules, Reloads: s.reloads, FailedReloads: s.failedReloads, IsLive: len(s.input.Rings) > 0,
		Files: s.position.captures, OtherFiles: s.position.others,
	}
	s.mutex.Unlock()
	all.Uninspected = map[string]uint64{}
	for _, engine := range s.engines {
		one := engine.Stats()
		all.Packets += one.Packets
		all.Bytes += one.Bytes
		all.Flows += one.Flows
		all.Alerts += one.Alerts
		all.Evictions += one.Evictions
		all.OpenFlows += one.OpenFlows
		all.Memory += one.Memory
		for cause, n := range one.Uninspected {
			all.Uninspected[cause] += n
		}
	}
	for _, ring := range s.input.Rings {
		all.Drops += ring.Drops()
	}
	return all
}
