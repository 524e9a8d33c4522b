package sensor

import (
	"cmp"
	"fmt"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/sensor/report"
)

// reportShare is the part of the engines' memory limit that a report may take. It comes out of
// the seventh or more that they leave free, so that asking for a report changes no alert.
const reportShare = 8

// A reporting is the report of a run, and its file. A nil one does nothing.
type reporting struct {
	report  *report.Report
	asked   inspect.Options // what the other outputs want of an alert
	file    *atomicfile.File
	written bool
}

// newReporting turns on the options that a report needs.
func newReporting(options *inspect.Options) *reporting {
	p := &reporting{report: report.New(max(options.MemoryLimit, MinEngineMemory) / reportShare), asked: *options}
	options.Details, options.Matches, options.Payload = true, true, true
	return p
}

// open starts the file before the work, so that a bad path is known at once.
func (p *reporting) open(path string) (err error) {
	if p != nil {
		p.file, err = atomicfile.Create(path)
	}
	return err
}

// add takes an alert, and then strips it of what the JSON lines would otherwise gain.
func (p *reporting) add(alert *inspect.Alert) {
	if p == nil {
		return
	}
	p.report.Add(alert)
	if !p.asked.Matches {
		alert.Match, alert.Matches = nil, nil
	}
	if !p.asked.Payload {
		alert.Payload = nil
	}
}

func (p *reporting) discard() {
	if p != nil {
		p.file.Discard()
	}
}

func (p *reporting) isWritten() bool { return p != nil && p.written }

// writeReport puts the report in place, and returns its own error or else the fault that ended the
// run, if any. A run that ended early has a report that says so, but a shard's appears only if complete.
func (r *run) writeReport(fault error) error {
	p := r.reporting
	if p == nil || r.isBatchShard() && (fault != nil || r.worthRetrying) {
		return fault
	}
	stats := r.sensor.Stats()
	if r.couldReadNothing(stats) || stats.Packets == 0 && fault != nil {
		return fault
	}
	if r.Note != nil {
		defer progress.Spin("writing the report")()
	}
	err := p.report.Write(p.file, r.describe(stats, fault))
	if err == nil {
		err = p.file.Commit()
	}
	p.written = err == nil
	return cmp.Or(err, fault)
}

func (r *run) describe(stats Stats, fault error) report.Run {
	rules := r.sensor.currentRules()
	about := report.Run{
		Version: r.Version, Captures: stats.Files, Packets: stats.Packets, Bytes: stats.Bytes, Flows: stats.Flows,
		Rules: stats.Rules.Rules, Unread: r.unread, Uninspected: stats.Uninspected, Notices: noticesOf(rules),
	}
	about.Uninspected["dropped by the kernel"], about.Uninspected["evicted flow"] = stats.Drops, stats.Evictions
	about.Uninspected["left out by -filter, -since or -until"] = stats.Filtered
	for _, problem := range rules.Skipped() {
		about.Skipped.Add(problem)
	}
	if r.lacksRules {
		about.Notices = append(about.Notices, "some files of rules could not be read, and their rules did not run")
	}
	if shard := r.Engine.Shard; shard.Count > 1 {
		about.Notices = append(about.Notices, fmt.Sprintf("this is only shard %d/%d of the traffic", shard.Index, shard.Count))
	}
	if fault != nil {
		about.Notices = append(about.Notices, fmt.Sprint("the run ended early, so alerts may be missing: ", fault))
	}
	return about
}
