package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/capture/afpacket"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

var inspectCommand = command{
	summary:  "Run Snort 2, Snort 3 and Suricata rules over packet captures or a live interface.",
	synopsis: "[-rules PATH] (-pcap PATH | -interface NAME) [flags]",
	examples: `dpimatch -pcap trace.pcap                         # with the built-in starter rules
dpimatch -rules snort.rules -pcap trace.pcap
dpimatch -rules emerging.rules.tar.gz -var HOME_NET=10.0.0.0/8 -pcap captures/ -format json
dpimatch -e '(?i)passw(or)?d=' -pcap trace.pcap -write hits.pcap
tcpdump -U -w - | dpimatch -pcap -
dpimatch -db rules.db -interface eth0 -o alerts.log -metrics localhost:9310
dpimatch -db rules.db -pcap archive/ -shard 3/16 -o shard-3.log`,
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
			return (&inspection{inspectFlags: f}).run(ctx)
		}
	},
}

type inspectFlags struct {
	source   *rulesetFlags
	captures []string
	join     bool
	live     afpacket.Options
	engine   inspect.Options
	memory   sensor.MemoryLimit

	format, alertPath, packetPath, metrics string
	failOnAlert, quiet, version            bool
}

func addInspectFlags(flags *pflag.FlagSet) *inspectFlags {
	f := &inspectFlags{source: addRulesetFlags(flags)}
	f.live.Bytes = 64 << 20
	flags.StringArrayVar(&f.captures, "pcap", nil, "read the capture, or the folder of them, at `PATH`; - is standard input; may repeat")
	flags.BoolVar(&f.join, "join", false, "read the files in time order as one rotated capture")
	flags.Var((*shardValue)(&f.engine.Shard), "shard", "take share `I/N`, from 0: of the files if there are many, else of the flows")
	flags.StringVar(&f.live.Interface, "interface", "", "capture live from `NAME`, on Linux; SIGHUP reloads the rules")
	flags.IntVar(&f.live.Rings, "rings", 1, "have the kernel spread live flows over `N` rings, each with its own reader")
	flags.Var((*byteSize)(&f.live.Bytes), "ring-size", "give the rings `SIZE` in all")
	flags.BoolVar(&f.engine.Checksums, "checksums", false, "ignore packets with a wrong checksum")

	flags.StringVar(&f.format, "format", "fast", "write alerts as `F`: fast (Snort's lines) or json (Suricata's EVE)")
	flags.BoolVar(&f.engine.Matches, "matches", false, "add to JSON alerts the buffer and offsets that matched")
	flags.BoolVar(&f.engine.Payload, "payload", false, "add the payload to JSON alerts")
	flags.StringVar(&f.alertPath, "o", "", "append alerts to `FILE`, which SIGHUP reopens; a shard's file appears only when complete")
	flags.StringVar(&f.packetPath, "write", "", "save the alerting packets to `FILE`, as a pcap")
	flags.BoolVar(&f.failOnAlert, "fail-on-alert", false, "exit with status 3 if there was an alert")
	flags.BoolVar(&f.quiet, "quiet", false, "print no summary and no progress")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics at `HOST:PORT`")

	flags.IntVar(&f.engine.Workers, "workers", 0, "share the flows among `N` workers (default one for each core)")
	flags.Var((*byteSize)(&f.memory), "memory-limit", "keep the process within `SIZE`, by evicting the oldest flows (default 1G, and the rules)")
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
		case err != nil && arg != fileset.Stdin && len(f.captures) == 0 && !strings.ContainsAny(arg, "./"):
			return usageErrorf("unknown command %q: a command comes first, before the flags", arg)
		default:
			f.captures = append(f.captures, arg)
		}
	}
	if f.engine.Workers == 0 {
		f.engine.Workers = runtime.GOMAXPROCS(0)
	}
	if f.alertPath == "-" {
		f.alertPath = ""
	}
	f.engine.Frames = f.packetPath != ""

	const maxRings = 256 // the kernel's limit for a fanout group
	isLive, changed := f.live.Interface != "", f.source.flags.Changed
	switch {
	case output.Formats[f.format] == nil:
		return usageErrorf("unknown format %q: choose fast or json", f.format)
	case isLive == (len(f.captures) > 0):
		return usageErrorf("name the traffic with either -pcap or -interface")
	case isLive && f.join:
		return usageErrorf("-join is for files, not for -interface")
	case !isLive && (changed("rings") || changed("ring-size")):
		return usageErrorf("-rings and -ring-size are for -interface")
	case f.live.Rings < 1 || f.live.Rings > maxRings:
		return usageErrorf("-rings must be from 1 to %d", maxRings)
	case f.memory != 0 && f.memory < sensor.MinEngineMemory:
		return usageErrorf("-memory-limit must be at least %dM", sensor.MinEngineMemory>>20)
	case f.engine.Workers < 0:
		return usageErrorf("-workers must be 1 or more")
	case (f.engine.Matches || f.engine.Payload) && f.format != "json":
		return usageErrorf("-matches and -payload need -format json")
	case f.packetPath == "-":
		return usageErrorf("-write needs a file: standard output is for alerts")
	}
	return nil
}

// refuseOverwriting keeps a slip of the hand from destroying an input.
func (f *inspectFlags) refuseOverwriting(captures []fileset.File) error {
	if f.alertPath != "" && f.alertPath == f.packetPath {
		return usageErrorf("-o and -write name the same file")
	}
	inputs := slices.Concat(f.source.rules, f.source.patternLists, f.source.configs, []string{f.source.database})
	for _, capture := range captures {
		inputs = append(inputs, capture.Path)
	}
	for _, path := range []string{f.alertPath, f.packetPath} {
		written, err := os.Stat(path)
		if err != nil || !written.Mode().IsRegular() {
			continue
		}
		for _, input := range inputs {
			if read, err := os.Stat(input); err == nil && os.SameFile(read, written) {
				return usageErrorf("%s is an input, so it cannot take the output", path)
			}
		}
	}
	return nil
}
