package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
)

var compileCommand = command{
	name:     "compile",
	summary:  "Compile rules or patterns to a file for -db, and report what they cost.",
	synopsis: "[-rules PATH | -patterns FILE | -e EXPR] -o FILE [flags]",
	examples: `dpimatch compile -rules snort.rules -var HOME_NET=10.0.0.0/8 -o rules.db
dpimatch -db rules.db -pcap trace.pcap
dpimatch compile -patterns secrets.txt -o secrets.db
dpimatch scan -db secrets.db src/`,
	statuses: "0 done, 1 some input could not be read or compiled, or the output failed, 2 wrong usage.",
	setup: func(flags *pflag.FlagSet) job {
		c := &compilation{source: rulesetFlags{sourceFlags: addSourceFlags(flags), flags: flags, prebuild: true}}
		c.source.addListFlags()
		c.source.algorithm = addAlgorithmFlag(flags)
		flags.StringVar(&c.path, "o", "", "write to `FILE`, which is replaced only once the new one is complete")
		flags.IntVar(&c.costliest, "top", 10, "list the `N` costliest patterns")
		return c.run
	},
}

// A compilation is one run of the compile command.
type compilation struct {
	source    rulesetFlags
	path      string
	costliest int
}

func (c *compilation) run(ctx context.Context, args []string) error {
	if err := c.checkUsage(args); err != nil {
		return err
	}
	start := time.Now()
	save, report, err := c.build(ctx)
	if err := cmp.Or(checkOutput(c.path), err); err != nil {
		return err
	}
	if c.source.incomplete {
		return fmt.Errorf("%s was not written, because it would lack some of the rules", c.path)
	}
	if err := atomicfile.Write(c.path, save); err != nil {
		return err
	}
	report.addLine("time", "%.2f s", time.Since(start).Seconds())
	report.print(os.Stderr, c.costliest)
	return nil
}

func (c *compilation) checkUsage(args []string) error {
	switch {
	case len(args) > 0:
		return usageErrorf("unexpected argument %q: give each source its own -rules or -patterns", args[0])
	case c.path == "" || c.path == "-":
		return usageErrorf("name the file to write with -o")
	case c.costliest < 0:
		return usageErrorf("-top must be 0 or more")
	}
	return nil
}

// build compiles patterns alone to the matcher's own file, which scan and the
// library read too, and anything else to a ruleset.
func (c *compilation) build(ctx context.Context) (save func(io.Writer) error, report *costReport, err error) {
	if !c.source.onlyPatterns() {
		rules, err := c.source.load(ctx)
		if err != nil {
			return nil, nil, err
		}
		c.source.noteStarter(rules)
		return rules.Save, reportOnRules(rules), nil
	}
	for _, name := range []string{"config", "var", "dialect", "policy", "enable", "disable", "modify"} {
		if c.source.flags.Changed(name) {
			return nil, nil, usageErrorf("-%s is for rules, not for patterns", name)
		}
	}
	db, err := compilePatterns(ctx, c.source.sourceFlags, *c.source.algorithm)
	if err != nil {
		return nil, nil, err
	}
	return db.Save, reportOnPatterns(db), nil
}
