package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/capture/afpacket"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/internal/sensor/metrics"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

// An inspection is one run of the main job.
type inspection struct {
	*inspectFlags
	input    sensor.Input
	sensor   *sensor.Sensor
	sink     *output.Sink
	bar      *progress.Bar
	hangups  chan os.Signal
	badInput bool // some input could not be read
	mayMend  bool // and another run might read it
}

func (in *inspection) run(ctx context.Context) error {
	began := time.Now()
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills
	in.hangups = make(chan os.Signal, 1)
	signal.Notify(in.hangups, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)

	if err := in.openInput(); err != nil {
		return err
	}
	in.memory.Prepare()
	rules, err := in.source.load(ctx)
	if ctx.Err() != nil {
		return in.interruption()
	} else if err != nil {
		return err
	}
	if in.source.incomplete {
		in.badInput, in.mayMend = true, true
	}
	if err := in.newSensor(rules); err != nil {
		return err
	}
	defer in.sensor.Close()
	if in.metrics != "" {
		listener, err := net.Listen("tcp", in.metrics)
		if err != nil {
			return fmt.Errorf("-metrics: %w", err)
		}
		defer metrics.Serve(listener, in.sensor.Stats).Close()
		in.notef("metrics at http://%s/metrics", listener.Addr())
	}
	if err := in.openOutput(); err != nil {
		return err
	}
	defer in.sink.Close()

	ready := time.Now()
	if err = in.inspect(ctx); err == nil && ctx.Err() != nil {
		err = in.interruption()
	}
	if err == nil {
		err = in.commit()
	}
	return in.conclude(cmp.Or(err, in.sink.Close()), ready.Sub(began), time.Since(ready))
}

func (in *inspection) newSensor(rules *inspect.Ruleset) (err error) {
	if in.engine.MemoryLimit = in.memory.ForEngines(); in.engine.MemoryLimit < sensor.MinEngineMemory {
		warnf("warning: the rules alone take %d MB, so -memory-limit cannot be kept", (int64(in.memory)-in.engine.MemoryLimit)>>20)
	}
	write := func(alert *inspect.Alert) error { return in.sink.Write(alert) }
	if in.sensor, err = sensor.New(rules, in.input, in.engine, write); err != nil {
		return usageError{err}
	}
	return nil
}

func (in *inspection) openInput() (err error) {
	if in.live.Interface != "" {
		in.input.Interface = in.live.Interface
		if in.input.Rings, err = afpacket.Open(in.live); err != nil {
			return err
		}
		return in.refuseOverwriting(nil)
	}
	if slices.Contains(in.captures, fileset.Stdin) && term.IsTerminal(int(os.Stdin.Fd())) {
		return usageErrorf("-pcap - reads a capture from a pipe, but standard input is a terminal")
	}
	in.input.Join = in.join
	if in.input.Files, err = fileset.List(in.captures); len(in.input.Files) == 0 {
		return err
	} else if err != nil {
		in.reportBadInput(err)
	}
	// All shards must agree on this, even if one of them cannot see a file.
	in.input.Many = len(in.input.Files) > 1 || err != nil
	return in.refuseOverwriting(in.input.Files)
}

// isEndless reports whether a signal is the normal way to end the run.
func (in *inspection) isEndless() bool {
	return len(in.input.Rings) > 0 || slices.ContainsFunc(in.input.Files, func(f fileset.File) bool { return f.IsStream })
}

// isBatchShard reports whether the output must appear whole or not at all.
func (in *inspection) isBatchShard() bool {
	return in.engine.Shard.Count > 0 && len(in.input.Rings) == 0
}

func (in *inspection) interruption() error {
	if in.isEndless() && !in.isBatchShard() {
		return nil
	}
	return errors.New("interrupted before the end of the input")
}

func (in *inspection) openOutput() (err error) {
	if !in.quiet && !in.isEndless() {
		in.bar = progress.NewBytes("inspecting")
	}
	openLines, openPackets := output.Append, output.Create
	if in.isBatchShard() {
		openLines, openPackets = output.Replace, output.Replace
	}
	lines := output.Stream(in.bar.Beside(os.Stdout))
	if in.alertPath != "" {
		if lines, err = openLines(in.alertPath); err != nil {
			return err
		}
	}
	in.sink = output.NewSink(lines, output.Formats[in.format])
	if in.packetPath == "" {
		return nil
	}
	packets, err := openPackets(in.packetPath)
	if err != nil {
		lines.Close()
		return err
	}
	return in.sink.SavePackets(packets)
}

// inspect runs the sensor, and beside it the chores of a long run.
func (in *inspection) inspect(ctx context.Context) error {
	defer in.bar.Clear()
	var chores sync.WaitGroup
	defer chores.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	in.memory.Enforce(in.sensor)
	for _, ring := range in.input.Rings {
		if err := ring.Start(); err != nil {
			return err
		}
	}
	if in.live.Interface != "" {
		in.notef("listening on %s", in.live.Interface)
	}
	chores.Go(func() {
		in.keepOutputFresh(ctx)
		cancel()
	})
	go in.serveHangups(ctx) // not waited for: a reload may be blocked on a file
	err := in.sensor.Run(ctx, in.reportBadInput)
	return cmp.Or(err, in.sink.Flush())
}

func (in *inspection) commit() error {
	if in.mayMend && in.isBatchShard() && in.alertPath != "" {
		return fmt.Errorf("the shard is incomplete, so %s is not written", in.alertPath)
	}
	return in.sink.Commit()
}

func (in *inspection) conclude(err error, preparing, running time.Duration) error {
	if isClosedPipe(err) && !in.failOnAlert {
		return nil
	} else if isClosedPipe(err) {
		return statusAlerts
	}
	stats := in.sensor.Stats()
	if err == nil && stats.OtherFiles > 0 && stats.Files == 0 && in.engine.Shard.Count <= 1 {
		err = errors.New("none of the files is a capture")
	}
	// After a file that could not be read at all, its one line says everything.
	if !in.quiet && (stats.Packets > 0 || err == nil && !in.badInput) {
		fmt.Fprint(os.Stderr, stats.Summary(preparing, running))
	}
	switch {
	case err != nil:
		return err
	case in.badInput:
		return statusBadInput
	case in.failOnAlert && stats.Alerts > 0:
		return statusAlerts
	}
	return nil
}

func (in *inspection) reportBadInput(err error) {
	in.badInput, in.mayMend = true, in.mayMend || !fileset.IsDamage(err)
	in.bar.Clear()
	printError(err)
}

func (in *inspection) notef(format string, args ...any) {
	if !in.quiet {
		warnf(format, args...)
	}
}
