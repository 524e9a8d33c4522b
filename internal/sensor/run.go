package sensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/capture/overwrite"
	"github.com/dpimatch/dpimatch/internal/sensor/metrics"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
	"github.com/dpimatch/dpimatch/internal/sensor/report"
)

// An Outcome is what a run has done. It is zero if the run did not get to its traffic.
type Outcome struct {
	Stats    Stats
	BadInput bool   // some rules or traffic could not be read; all the rest was
	Summary  string // empty where a message about a fault has said all there is to say

	Notices   []string // the defaults in force that a newcomer may not expect
	HasReport bool
}

// Run takes a sensor through its life: it opens the input, loads the rules, opens the output,
// inspects, and commits the output. It sets the memory limit of the whole process.
//
// The end of ctx stops it, after the alerts of all open flows are written. For an interface or
// a pipe that is the normal end; for files, which were then not read in full, it is an error.
func Run(ctx context.Context, config Config) (Outcome, error) {
	r, began := &run{Config: config}, time.Now()
	var err error
	if r.input, err = r.Traffic.Open(r.reportBadInput); err != nil {
		return Outcome{}, err
	}
	r.Memory.prepare()
	rules, complete, err := r.Rules.Load(ctx)
	if refusal := overwrite.Check(r.Output.files()...); refusal != nil { // only now are all inputs known
		return Outcome{}, ConfigError{refusal}
	}
	if ctx.Err() != nil {
		return Outcome{}, r.interruption()
	} else if err != nil {
		return Outcome{}, err
	}
	if !complete {
		r.badInput, r.worthRetrying, r.lacksRules = true, true, true
	}
	r.noteDefaults(rules)
	if err := r.newSensor(r.watch(rules)); err != nil {
		return Outcome{}, err
	}
	defer r.sensor.Close()
	if r.Metrics != "" {
		listener, err := net.Listen("tcp", r.Metrics)
		if err != nil {
			return Outcome{}, fmt.Errorf("-metrics: %w", err)
		}
		defer metrics.Serve(listener, func() []metrics.Sample { return r.sensor.Stats().samples() }).Close()
		r.notef("metrics at http://%s/metrics", listener.Addr())
	}
	if err := r.reporting.open(r.Output.Report); err != nil {
		return Outcome{}, err
	}
	defer r.reporting.discard()
	if err := r.openOutput(); err != nil {
		return Outcome{}, err
	}
	defer r.sink.Close()

	ready := time.Now()
	err = r.inspect(ctx)
	if err == nil && ctx.Err() != nil {
		err = r.interruption()
	}
	running := time.Since(ready)
	err = r.writeReport(err)
	if err == nil {
		err = r.commit()
	} else if r.Output.Flows != "" {
		// Not wrapped: a closed pipe alone would pass for a quiet success.
		err = fmt.Errorf("%s, so the flows were not all saved in %s", err.Error(), r.Output.Flows)
	}
	return r.conclude(cmp.Or(err, r.sink.Close()), ready.Sub(began), running)
}

// A run is the state of one call to Run.
type run struct {
	Config
	input  Input
	sensor *Sensor
	sink   *output.Sink
	bar    *progress.Bar

	reporting *reporting
	notices   []string      // that are left for the end
	unread    report.Faults // the captures that could not be read in full

	badInput, lacksRules bool
	// worthRetrying is set if another run might read what this one could not: a file that is
	// missing may come back, but one that is damaged stays so.
	worthRetrying bool
}

func (r *run) newSensor(rules *inspect.Ruleset) (err error) {
	if err := r.openDatasets(rules); err != nil {
		return err
	}
	options := r.Engine
	options.Frames, options.MemoryLimit = r.Output.needsFrames(), r.Memory.forEngines()
	if options.MemoryLimit < MinEngineMemory {
		taken := int64(r.Memory) - options.MemoryLimit
		r.Warn(fmt.Errorf("warning: the rules alone take %d MB, so -memory-limit cannot be kept", taken>>20))
	}
	history := r.flowHistory(options.MemoryLimit)
	options.Details, options.MemoryLimit = options.Details || r.Output.Flows != "", options.MemoryLimit-history
	if r.Output.Report != "" {
		r.reporting = newReporting(&options)
	}
	write := func(alert *inspect.Alert) error {
		r.Overview.add(alert)
		r.Expectation.add(alert)
		r.reporting.add(alert)
		return r.sink.Write(alert) // the sink is opened later
	}
	if r.sensor, err = New(rules, r.input, options, write); err != nil {
		return ConfigError{err}
	}
	return r.saveFlows(history)
}

func (r *run) openOutput() (err error) {
	if r.Note != nil && !r.input.isEndless() {
		r.bar = progress.NewBytes("inspecting")
	}
	r.sink, err = r.Output.open(r.isBatchShard(), !r.input.isEndless(), r.bar)
	return err
}

// isBatchShard reports whether the run is one job of a batch over files. Its output must appear
// whole or not at all, because a scheduler takes the file for the sign that the job is done.
func (r *run) isBatchShard() bool { return r.Engine.Shard.Count > 0 && !r.input.isLive() }

// interruption returns the error, if it is one, of being stopped.
func (r *run) interruption() error {
	if r.input.isEndless() && !r.isBatchShard() {
		return nil
	}
	return errors.New("interrupted before the end of the input")
}

// inspect runs the sensor, and beside it the chores of a long run.
func (r *run) inspect(ctx context.Context) error {
	defer r.bar.Clear()
	var chores sync.WaitGroup
	defer chores.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	r.Memory.enforce(r.sensor)
	if err := r.startRings(); err != nil {
		return err
	}
	chores.Go(func() {
		r.keepOutputFresh(ctx)
		cancel()
	})
	go r.serveHangups(ctx) // not waited for: a reload may be blocked on a file
	err := r.sensor.Inspect(ctx, r.reportBadInput)
	return cmp.Or(err, r.sink.Flush())
}

func (r *run) startRings() error {
	for _, ring := range r.input.rings {
		if err := ring.Start(); err != nil {
			return err
		}
	}
	if r.input.isLive() {
		r.notef("listening on %s", r.input.interfaceName)
	}
	return nil
}

func (r *run) commit() error {
	sign := cmp.Or(r.Output.Alerts, r.Output.Report)
	if r.worthRetrying && r.isBatchShard() && sign != "" {
		return fmt.Errorf("the shard is incomplete, so %s is not written", sign)
	}
	if !r.isBatchShard() && r.couldReadNothing(r.sensor.Stats()) {
		return r.sink.Close() // the flows of an earlier run stay
	}
	if err := r.sink.Commit(); err != nil {
		return err
	}
	return r.Engine.Datasets.Save() // last, or an entry could count as seen though its alert was lost
}

func (r *run) conclude(err error, preparing, running time.Duration) (Outcome, error) {
	stats := r.sensor.Stats()
	err = cmp.Or(err, r.lackOfCaptures(stats))
	r.warnOfCutFlows(stats)
	outcome := Outcome{Stats: stats, BadInput: r.badInput, Notices: r.notices, HasReport: r.reporting.isWritten()}
	if stats.Packets > 0 || err == nil && !r.badInput {
		outcome.Summary = stats.Summary(preparing, running)
	}
	return outcome, err
}

// lackOfCaptures returns an error if all files proved to be of other kinds. One of several shards may well get only such.
func (r *run) lackOfCaptures(stats Stats) error {
	if stats.Files == 0 && stats.OtherFiles > 0 && r.Engine.Shard.Count <= 1 {
		return errors.New("none of the files is a capture")
	}
	return nil
}

// couldReadNothing tells a run that got no packet for a fault from one whose captures are empty.
// What it has written must not replace the result of an earlier run, nor pass for a clean one.
func (r *run) couldReadNothing(stats Stats) bool {
	return stats.Packets == 0 && (r.unread.Count > 0 || r.lackOfCaptures(stats) != nil)
}

func (r *run) reportBadInput(err error) {
	if fileset.IsFault(err) {
		r.badInput, r.worthRetrying = true, r.worthRetrying || !fileset.IsDamage(err)
		r.unread.Add(err)
	}
	r.bar.Clear()
	r.Warn(err)
}

func (r *run) notef(format string, args ...any) {
	if r.Note != nil {
		r.Note(fmt.Sprintf(format, args...))
	}
}
