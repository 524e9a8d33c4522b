package main

import (
	"fmt"
	"os"

	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

// suitTerminal adds what is for a person and not for a program: colour, and the overview.
func (f *inspectFlags) suitTerminal() {
	if f.format == "fast" && f.Output.Alerts == "" && colour.For(os.Stdout) == colour.On {
		f.Output.Format = output.AppendColouredFast
	}
	f.source.quiet = f.quiet
	if !f.quiet && colour.IsTerminal(os.Stderr) {
		f.Overview = new(sensor.Overview)
	}
}

// spin shows on a terminal that a step is under way, until stop is called.
func (s *sourceFlags) spin(label string) (stop func()) {
	if s.quiet {
		return func() {}
	}
	return progress.Spin(label)
}

// printOutcome closes a run on standard error.
func (f *inspectFlags) printOutcome(outcome sensor.Outcome) {
	row := func(title, text string) { fmt.Fprintf(os.Stderr, "%-15s%s\n", title+":", text) }
	if outcome.Summary == "" {
		return
	}
	paint := colour.For(os.Stderr)
	fmt.Fprint(os.Stderr, outcome.Summary)
	if f.Overview != nil {
		fmt.Fprint(os.Stderr, f.Overview.Text(paint))
	}
	for _, notice := range outcome.Notices {
		row("note", paint.Paint(colour.Yellow, notice))
	}
	if outcome.HasReport {
		row("report", safetext.String(f.Output.Report))
	}
}
