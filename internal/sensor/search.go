package sensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/capture/overwrite"
	"github.com/dpimatch/dpimatch/internal/sensor/lines"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A Search describes a run of grep: Engine.Search takes the place of rules.
type Search struct {
	Traffic Traffic // with one ring at most
	Engine  inspect.Options
	Form    lines.Form
	Painter colour.Painter
	Stdout  *os.File

	// Warn is told of each fault that does not end the run. Note, unless it is nil, is told what was left out.
	Warn func(error)
	Note func(text string)
}

// errNamed ends a search that has only one name to print, and has printed it.
var errNamed = errors.New("the only input has a hit")

// Run searches the traffic and prints the hits. The end of ctx stops it, as it does [Run].
func (s *Search) Run(ctx context.Context) (Outcome, error) {
	r := &run{Config: Config{Warn: s.Warn, Note: s.Note}}
	var err error
	if r.input, err = s.Traffic.Open(r.reportBadInput); err != nil {
		return Outcome{}, err
	}
	if err := overwrite.Check(overwrite.Stdout(s.Stdout)); err != nil {
		return Outcome{}, err
	}
	r.Memory.prepare()
	noRules, err := inspect.Compile(ctx, rulesets.ParseString(""), inspect.CompileOptions{})
	if err != nil {
		return Outcome{}, err
	}
	many := r.input.many || slices.ContainsFunc(r.input.files, fileset.File.IsArchive)
	printer := lines.NewPrinter(s.Stdout, s.Form, s.Painter, many)
	isWatched := r.input.isEndless() || colour.IsTerminal(s.Stdout)
	r.sensor, err = New(noRules, r.input, s.Engine, func(hit *inspect.Alert) error {
		err := printer.Print(hit)
		if isWatched {
			err = printer.Flush()
		}
		if err == nil && s.Form == lines.Names && !many {
			return errNamed
		}
		return err
	})
	if err != nil {
		return Outcome{}, err
	}
	defer r.sensor.Close()
	r.Memory.enforce(r.sensor)
	if err := r.startRings(); err != nil {
		return Outcome{}, err
	}
	err = r.sensor.Inspect(ctx, r.reportBadInput)
	if errors.Is(err, errNamed) {
		return Outcome{Stats: Stats{Stats: inspect.Stats{Alerts: 1}}, BadInput: r.badInput}, printer.Flush()
	} else if err == nil && ctx.Err() != nil {
		err = r.interruption()
	}
	stats := r.sensor.Stats()
	if err = cmp.Or(err, r.lackOfCaptures(stats)); err == nil && !r.couldReadNothing(stats) {
		printer.Finish(r.sensor.position.paths)
	}
	if err = cmp.Or(printer.Flush(), err); err == nil {
		for _, text := range stats.leftOut() {
			r.notef("%s", text)
		}
	}
	return Outcome{Stats: stats, BadInput: r.badInput}, err
}

// leftOut words the counts that can explain why a search has no hit.
func (s Stats) leftOut() (notes []string) {
	if s.Filtered > 0 {
		notes = append(notes, fmt.Sprintf("filtered out: %d of %d packets", s.Filtered, s.Packets))
	}
	counts := maps.Clone(s.Uninspected)
	counts["kernel drops"], counts["evictions"] = s.Drops, s.Evictions
	if causes := commonestFirst(counts); causes != "" {
		notes = append(notes, "not searched in full: "+causes)
	}
	return notes
}
