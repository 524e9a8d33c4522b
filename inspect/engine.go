// Package inspect turns packets into alerts.
//
// [Compile] a set of rules once, make an [Engine] with [New], and give it captures, frames or
// gopacket packets. It decodes link layers and tunnels, joins fragments, reassembles TCP,
// parses application protocols and runs the rules. Its memory follows the open flows and has a
// limit, and below that limit its alerts and their order depend on the packets alone, not on the
// number of workers or the speed of the machine.
package inspect

import (
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/packet/defrag"
	"github.com/dpimatch/dpimatch/internal/packet/filter"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
)

// ErrClosed is returned by an Engine after Close.
var ErrClosed = errors.New("the engine is closed")

// An Engine inspects one sequence of packets. One goroutine at a time may call its methods,
// except that [Engine.Stats] and [Engine.SetRules] may be called at any time.
type Engine struct {
	options Options
	budget  budget
	onAlert func(*Alert) error
	alert   *Alert // the last one
	err     error  // which stopped the engine

	workers     *worker.Pool
	nextRules   atomic.Pointer[Ruleset]
	latestRules atomic.Pointer[Ruleset] // for its explanations
	scrutiny    traffic.Scrutiny        // of the rules in force
	reader      *pcapfile.Reader
	decoder     decode.Decoder
	tester      filter.Tester
	fragments   defrag.Table
	transfers   ftpdata.Tracker
	thresholds  *threshold.Table
	sets        list.Store // unless the options have Datasets
	builder     *pcre.Builder
	tally       tally
	saver       *saver // nil without SaveFlows

	// Since the last Flush.
	clock     clock
	levels    levels
	packets   uint64
	sources   []source
	firstStep uint64
}

// New returns an engine that passes each alert to onAlert.
//
// Alerts are delivered one at a time, within calls to the engine and on the caller's goroutine.
// The function may keep an alert, and of the engine's methods may call Stats and SetRules only.
// An error from it stops the engine: that call and all later ones return the error.
func New(rules *Ruleset, options Options, onAlert func(*Alert) error) (*Engine, error) {
	if rules == nil || onAlert == nil {
		return nil, errors.New("an engine needs rules and a function for its alerts")
	}
	if err := options.validate(); err != nil {
		return nil, err
	}
	e := &Engine{options: options, budget: options.budget(), onAlert: onAlert, builder: pcre.NewBuilder()}
	e.thresholds = threshold.NewTable(e.budget.thresholds)
	e.transfers.Limit = e.budget.transfers
	deliver := e.deliver
	if options.Search != nil {
		deliver = e.deliverLines
	}
	e.latestRules.Store(rules)
	e.scrutiny = rules.compiled.Scrutiny()
	e.workers = worker.NewPool(e.budget.workers, e.budget.queue, rules.compiled, worker.Options{
		Memory: e.budget.perWorker, Builder: e.builder, Search: options.Search.compiled(),
		Matches: options.Matches, Payload: options.Payload, Frames: options.Frames, Details: options.Details,
	}, deliver)
	return e, nil
}

// A Frame is a packet as it was captured.
type Frame struct {
	Time time.Time
	// Link is the LINKTYPE_ number of pcap files, such as 1 for Ethernet or 101 for raw IP.
	// gopacket's layers.LinkType converts to it.
	Link   uint16
	Data   []byte
	Length int // on the wire; 0 stands for the length of Data
	// Number is the frame's position among all packets since the last Flush, from 1. Feed ignores it.
	Number uint64
	// IPOffset is where the outermost IP header starts in Data. Feed ignores it.
	IPOffset int
}

// Feed inspects a frame, whose data the caller may reuse afterwards. A frame that cannot be
// decoded is counted in Stats, and is no error.
//
// The alerts can come in a later call: TCP data waits until its sender pauses or the other side answers,
// and a frame after a leap in time waits until the next frame, Advance or Flush shows whether the leap is real.
func (e *Engine) Feed(f Frame) error {
	if e.err != nil {
		return e.err
	}
	frame := traffic.Frame{Link: widenLink(traffic.LinkType(f.Link)), Length: max(f.Length, len(f.Data)), Data: f.Data}
	if !f.Time.IsZero() {
		frame.Time = traffic.Time(f.Time.UnixNano())
	}
	if n := len(e.sources); n == 0 || e.sources[n-1].name != "" {
		e.sources = append(e.sources, source{"", e.packets})
	}
	e.feed(&frame)
	e.publish()
	return e.err
}

// Advance tells the engine the time when no packet does, and delivers the alerts that are due.
// On a live link, call it a few times a second while no packet comes.
func (e *Engine) Advance(now time.Time) error {
	if e.err != nil {
		return e.err
	}
	e.observe(traffic.Time(now.UnixNano()))
	e.drain()
	if e.saver != nil {
		e.saveDue()
	}
	return e.err
}

// SetRules replaces the rules from the next packet on. Open flows go on, with their flowbits.
func (e *Engine) SetRules(rules *Ruleset) {
	if rules != nil {
		e.latestRules.Store(rules)
	}
	e.nextRules.Store(rules)
}

// Flush ends all flows and delivers all alerts. What follows is independent of what went before:
// packets count from 1 again, and thresholds and xbits are forgotten. So is what rules have added to
// datasets, unless Options.Datasets holds that. Stats go on.
func (e *Engine) Flush() error {
	if e.err != nil {
		return e.err
	}
	e.release(e.clock.timeline.likelyNext())
	for d := e.fragments.Evict(); d != nil; d = e.fragments.Evict() {
		e.giveUp(d, incompleteDatagram)
	}
	e.transfers.Expire(math.MaxInt64)
	e.closeFlows()
	e.drain()
	if e.saver != nil {
		e.saveRest()
	}
	e.tally.lost[thresholdEvicted] += e.thresholds.Evictions()
	e.thresholds = threshold.NewTable(e.budget.thresholds)
	e.levels, e.sets = levels{}, list.Store{}
	e.clock, e.packets, e.sources, e.firstStep = clock{}, 0, e.sources[:0], e.workers.Step()
	e.publish()
	return e.err
}

// Close flushes the engine and ends its goroutines. Stats stay readable.
func (e *Engine) Close() error {
	if errors.Is(e.err, ErrClosed) {
		return nil
	}
	err := e.Flush()
	e.workers.Stop()
	e.builder.Stop()
	e.err = ErrClosed
	return err
}
