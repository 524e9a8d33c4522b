package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// version is set by the linker in a release.
var version string

func versionLine() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("dpimatch %s %s %s/%s", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

const (
	helpWidth  = 100
	helpIndent = 24
)

func helpPage(c *command, flags *pflag.FlagSet) string {
	var page strings.Builder
	fmt.Fprintf(&page, "%s\n\nUsage: %s %s\n", c.summary, strings.TrimSpace("dpimatch "+c.name), c.synopsis)
	if c.name == "" {
		page.WriteString("       dpimatch COMMAND [flags]\n\nCommands, each with its own -help:\n")
		for _, other := range commands[1:] {
			page.WriteString(helpEntry(other.name, other.summary))
		}
	}
	if flags.HasFlags() {
		page.WriteString("\nFlags, after one dash or two:\n")
	}
	for _, flag := range describeFlags(flags) {
		page.WriteString(helpEntry("-"+flag.name+" "+flag.value, flag.usage))
	}
	if c.examples != "" {
		page.WriteString("\nExamples:\n")
		for _, line := range c.exampleLines() {
			page.WriteString("  " + line + "\n")
		}
	}
	page.WriteString("\nExit status: " + cmp.Or(c.statuses, exitStatuses) + "\n")
	return page.String()
}

const exitStatuses = "0 done, 1 some input could not be read, 2 wrong usage, 3 alerts under -fail-on-alert."

// A flagHelp is what the help page, the manual and the completions say of a flag.
type flagHelp struct {
	name, value, usage string // a switch has no value
}

func describeFlags(flags *pflag.FlagSet) []flagHelp {
	var described []flagHelp
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			return
		}
		value, usage := pflag.UnquoteUsage(flag)
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, flag.DefValue) {
			usage += " (default " + flag.DefValue + ")"
		}
		described = append(described, flagHelp{flag.Name, value, usage})
	})
	return described
}

func (c *command) flags() []flagHelp {
	flags := newFlagSet()
	c.setup(flags)
	return describeFlags(flags)
}

func (c *command) exampleLines() []string {
	var lines []string
	for line := range strings.Lines(strings.TrimSpace(c.examples)) {
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

// helpEntry sets a term beside its wrapped description.
func helpEntry(term, description string) string {
	entry, line := "", fmt.Sprintf("  %-*s", helpIndent-3, term)
	for word := range strings.FieldsSeq(description) {
		if len(line)+1+len(word) > helpWidth {
			entry, line = entry+line+"\n", strings.Repeat(" ", helpIndent-1)
		}
		line += " " + word
	}
	return entry + line + "\n"
}
