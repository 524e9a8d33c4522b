package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

var inspectCommand = command{
	summary:  "Run Snort 2, Snort 3 and Suricata rules over packet captures or a live interface.",
	synopsis: "[-rules PATH] (-pcap PATH | -interface NAME) [flags]",
	examples: `dpimatch -pcap trace.pcap                         # with the built-in starter rules
dpimatch -rules snort.rules -pcap trace.pcap -report report.html
dpimatch -rules emerging.rules.tar.gz -var HOME_NET=10.0.0.0/8 -pcap captures/ -format json
dpimatch -config /etc/suricata/suricata.yaml -disable @disable.conf -pcap trace.pcap
dpimatch -e '(?i)passw(or)?d=' -pcap trace.pcap -write hits.pcap
dpimatch -rules local.rules -pcap attack.pcap -expect 1000001
tcpdump -U -w - | dpimatch -pcap -
dpimatch -db rules.db -interface eth0 -o alerts.log -metrics localhost:9310
dpimatch -db rules.db -pcap archive/ -shard 3/16 -o shard-3.log`,
	statuses: "0 done, 1 some input could not be read, or no rule is usable, 2 wrong usage, 3 alerts under -fail-on-alert, 4 a silent rule under -expect.",
	setup: func(flags *pflag.FlagSet) job {
		f := addInspectFlags(flags)
		return func(ctx context.Context, args []string) error {
			if f.version {
				fmt.Println(versionLine())
				return nil
			}
			if err := f.complete(args); err != nil {
				return err
			}
			filter, err := f.filter.build()
			if err != nil {
				return err
			}
			f.Engine.Filter = filter
			return f.run(ctx)
		}
	},
}

const defaultRingSize = 64 << 20

type inspectFlags struct {
	sensor.Config
	source                      *rulesetFlags
	filter                      *filterFlags
	trial                       *trialFlags
	format                      string
	failOnAlert, quiet, version bool
}

func addInspectFlags(flags *pflag.FlagSet) *inspectFlags {
	f := &inspectFlags{source: addRulesetFlags(flags)}
	f.Traffic.Live.Bytes = defaultRingSize
	flags.StringArrayVar(&f.Traffic.Captures, "pcap", nil, "read the capture, or the folder of them, at `PATH`; - is standard input; may repeat")
	flags.BoolVar(&f.Traffic.Join, "join", false, "read the files in time order as one rotated capture")
	flags.Var((*shardValue)(&f.Engine.Shard), "shard", "take share `I/N`, from 0: of the files if there are many, else of the flows")
	flags.StringVar(&f.Traffic.Live.Interface, "interface", "", "capture live from `NAME`, on Linux; SIGHUP reloads the rules")
	flags.IntVar(&f.Traffic.Live.Rings, "rings", 1, "have the kernel spread live flows over `N` rings, each with its own reader")
	flags.Var((*byteSize)(&f.Traffic.Live.Bytes), "ring-size", "give the rings `SIZE` in all")
	f.filter = addFilterFlags(flags)
	flags.BoolVar(&f.Engine.Checksums, "checksums", false, "ignore packets with a wrong checksum")

	flags.StringVar(&f.format, "format", "fast", "write alerts as `F`: fast (Snort's lines) or json (Suricata's EVE)")
	flags.BoolVar(&f.Engine.Matches, "matches", false, "add to JSON alerts the buffer and offsets of each match")
	flags.BoolVar(&f.Engine.Payload, "payload", false, "add the payload to JSON alerts")
	flags.StringVar(&f.Output.Alerts, "o", "", "append alerts to `FILE`, which SIGHUP reopens; a shard's file appears only when complete")
	flags.StringVar(&f.Output.Packets, "write", "", "save the alerting packets to `FILE`, as a pcap")
	flags.StringVar(&f.Output.Flows, "write-flows", "", "save each alerting flow whole to `FILE`, as a pcap")
	flags.StringVar(&f.Output.Report, "report", "", "write the alerts to `FILE` as a web page, which needs no server")
	flags.StringVar(&f.StateFolder, "state-dir", "", "keep the datasets that rules save in the folder `DIR`, from run to run")
	flags.BoolVar(&f.failOnAlert, "fail-on-alert", false, "exit with status 3 if there was an alert")
	f.trial = addTrialFlags(flags)
	flags.BoolVar(&f.quiet, "quiet", false, "print no summary and no progress")
	flags.StringVar(&f.Metrics, "metrics", "", "serve Prometheus metrics at `HOST:PORT`")

	flags.IntVar(&f.Engine.Workers, "workers", 0, "share the flows among `N` workers (default one for each core)")
	flags.Var((*byteSize)(&f.Memory), "memory-limit", "keep the process within `SIZE`, by evicting the oldest flows (default 1G, and the rules)")
	flags.BoolVar(&f.version, "version", false, "print the version")
	return f
}

// complete takes in the arguments, fills in defaults and refuses nonsense.
func (f *inspectFlags) complete(args []string) error {
	// A shell's wildcard after -pcap or -rules leaves all files but the first here.
	for _, arg := range args {
		_, err := os.Stat(arg)
		switch {
		case strings.HasSuffix(arg, ".rules"):
			f.source.rules = append(f.source.rules, arg)
		case err != nil && arg != fileset.Stdin && len(f.Traffic.Captures) == 0 && !strings.ContainsAny(arg, "./"):
			return usageErrorf("unknown command %q%s", arg, cmp.Or(commandHint(arg), ": a command comes first, before the flags"))
		default:
			f.Traffic.Captures = append(f.Traffic.Captures, arg)
		}
	}
	if f.Engine.Workers == 0 {
		f.Engine.Workers = runtime.GOMAXPROCS(0)
	}
	if f.Output.Alerts == "-" {
		f.Output.Alerts = ""
	}
	f.Output.Format, f.Output.Stdout = output.Formats[f.format], os.Stdout

	f.Engine.Details = f.format == "json"
	const maxRings = 256 // the kernel's limit for a fanout group
	isLive, changed := f.Traffic.Live.Interface != "", f.source.flags.Changed
	switch {
	case f.Output.Format == nil:
		return usageErrorf("unknown format %q: choose fast or json", f.format)
	case isLive == (len(f.Traffic.Captures) > 0):
		return usageErrorf("name the traffic with either -pcap or -interface")
	case isLive && f.Traffic.Join:
		return usageErrorf("-join is for files, not for -interface")
	case !isLive && (changed("rings") || changed("ring-size")):
		return usageErrorf("-rings and -ring-size are for -interface")
	case f.Traffic.Live.Rings < 1 || f.Traffic.Live.Rings > maxRings:
		return usageErrorf("-rings must be from 1 to %d", maxRings)
	case f.Memory != 0 && f.Memory < sensor.MinEngineMemory:
		return usageErrorf("-memory-limit must be at least %dM", sensor.MinEngineMemory>>20)
	case f.Engine.Workers < 0:
		return usageErrorf("-workers must be 1 or more")
	case (f.Engine.Matches || f.Engine.Payload) && f.format != "json":
		return usageErrorf("-matches and -payload need -format json")
	case f.Output.Report == "-":
		return usageErrorf("-report needs a file: standard output is for alerts")
	case f.Output.Packets == "-":
		return usageErrorf("-write needs a file: standard output is for alerts")
	case f.Output.Flows == "-":
		return usageErrorf("-write-flows needs a file: standard output is for alerts")
	}
	return f.trial.apply(&f.Config)
}

// run turns signals into requests to the sensor, and its outcome into an exit status.
func (f *inspectFlags) run(ctx context.Context) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)

	f.Rules, f.Hangups, f.Warn = f.source.forSensor(), hangups, printError
	if !f.quiet {
		f.Note = func(text string) { warnf("%s", text) }
	}
	f.Version = versionLine()
	f.suitTerminal()
	outcome, err := sensor.Run(ctx, f.Config)
	if !f.quiet && !isClosedPipe(err) {
		f.printOutcome(outcome)
	}
	isSilent := false
	if err == nil && outcome.Summary != "" {
		isSilent = printTrial(&f.Config)
	}
	switch {
	case isClosedPipe(err) && f.Expectation != nil:
		return errors.New("-expect: the output was closed before the end of the input")
	case isClosedPipe(err) && f.failOnAlert:
		return statusAlerts // only an alert can have met the closed pipe
	case err != nil:
		return err
	case outcome.BadInput:
		return statusBadInput
	case isSilent:
		return statusSilent
	case f.failOnAlert && outcome.Stats.Alerts > 0:
		return statusAlerts
	}
	return nil
}
