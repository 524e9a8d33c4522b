package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/sensor"
)

var explainCommand = command{
	name:     "explain",
	summary:  "Say why a rule did or did not fire, option by option, on the flows that came closest.",
	synopsis: "[-rules PATH] -pcap PATH -sid N [flags]",
	examples: `dpimatch explain -rules local.rules -pcap trace.pcap -sid 1000001
dpimatch explain -db rules.db -pcap captures/ -sid 2013028 -flows 10`,
	statuses: "0 done, whether or not the rule fired, 1 the rule is missing or skipped, or some input could not be read, 2 wrong usage.",
	setup: func(flags *pflag.FlagSet) job {
		x := explainJob{source: addRulesetFlags(flags)}
		flags.StringArrayVar(&x.traffic.Captures, "pcap", nil, "read the capture, or the folder of them, at `PATH`; - is standard input; may repeat")
		flags.BoolVar(&x.traffic.Join, "join", false, "read the files in time order as one rotated capture")
		filter := addFilterFlags(flags)
		flags.Uint32Var(&x.sid, "sid", 0, "explain the rule with the sid `N`")
		flags.IntVar(&x.flows, "flows", 3, "show the `N` closest flows")
		return func(ctx context.Context, args []string) (err error) {
			x.traffic.Captures = append(x.traffic.Captures, args...)
			switch {
			case !flags.Changed("sid"):
				return usageErrorf("name the rule with -sid")
			case len(x.traffic.Captures) == 0:
				return usageErrorf("name the traffic with -pcap")
			case x.flows < 1:
				return usageErrorf("-flows must be 1 or more")
			}
			if x.filter, err = filter.build(); err != nil {
				return err
			}
			return x.run(ctx)
		}
	},
}

type explainJob struct {
	source  *rulesetFlags
	traffic sensor.Traffic
	filter  *inspect.Filter
	sid     uint32
	flows   int
}

func (x *explainJob) run(ctx context.Context) error {
	// The other rules run too, since they set flowbits; their faults are not the subject.
	rules, err := x.source.build(ctx)
	if err != nil {
		return err
	}
	traced, explanation, err := rules.Explain(x.sid, x.flows)
	if err != nil {
		return err
	}
	if err := x.source.verdict(rules); err != nil {
		return err
	}
	alerts, err := x.countAlerts(ctx, traced)
	if err != nil {
		return err
	}
	if _, err := fmt.Printf("%s\nalerts: %d\n", explanation, alerts); err != nil || !x.source.incomplete {
		return err
	}
	return statusBadInput
}

func (x *explainJob) countAlerts(ctx context.Context, rules *inspect.Ruleset) (alerts int, err error) {
	onBadFile := func(err error) {
		warnf("%v", err)
		x.source.incomplete = x.source.incomplete || fileset.IsFault(err)
	}
	input, err := x.traffic.Open(onBadFile)
	if err := cmp.Or(checkOutput(""), err); err != nil {
		return 0, err
	}
	s, err := sensor.New(rules, input, inspect.Options{Workers: 1, Filter: x.filter}, func(a *inspect.Alert) error {
		if a.Rule.SID == x.sid {
			alerts++
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	defer s.Close()
	err = s.Inspect(ctx, onBadFile)
	if stats := s.Stats(); stats.Filtered > 0 {
		warnf("filtered out: %d of %d packets", stats.Filtered, stats.Packets)
	}
	return alerts, err
}
