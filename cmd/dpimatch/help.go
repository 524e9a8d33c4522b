package main

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// plainStatuses are those of a command that only prints a text.
const plainStatuses = "0 done, 1 the output failed, 2 wrong usage."

var helpCommand = command{
	name:     "help",
	summary:  "Print the flags, examples and exit statuses of the main job, or of a command.",
	synopsis: "[COMMAND]",
	examples: "dpimatch help check",
	statuses: plainStatuses,
	setup: func(*pflag.FlagSet) job {
		return func(_ context.Context, args []string) error {
			c := commands[0]
			if len(args) > 1 {
				return usageErrorf("help takes one command")
			} else if len(args) == 1 {
				if c = commandNamed(args[0]); c == nil {
					return usageErrorf("unknown command %q%s", args[0], commandHint(args[0]))
				}
			}
			flags := newFlagSet()
			c.setup(flags)
			_, err := fmt.Print(helpPage(c, flags))
			return err
		}
	},
}

var versionCommand = command{
	name:     "version",
	summary:  "Print the version.",
	examples: "dpimatch version",
	statuses: plainStatuses,
	setup: func(*pflag.FlagSet) job {
		return func(_ context.Context, args []string) error {
			if len(args) > 0 {
				return usageErrorf("version takes no arguments")
			}
			_, err := fmt.Println(versionLine())
			return err
		}
	},
}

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
	page := []string{c.usage()}
	if flags.HasFlags() {
		page = append(page, "\nFlags, after one dash or two:\n")
	}
	for _, flag := range describeFlags(flags) {
		page = append(page, helpEntry("-"+flag.name+" "+flag.value, flag.usage))
	}
	return strings.Join(page, "") + c.exampleSection() + "\n" + wrap("Exit status:", c.statuses, 1)
}

// briefHelp is the main page without its flags.
func briefHelp() string {
	return commands[0].usage() + commands[0].exampleSection() + "\nFor the flags, run dpimatch help, or dpimatch help COMMAND.\n"
}

func (c *command) usage() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n\nUsage: %s\n", c.summary, strings.Join(strings.Fields("dpimatch "+c.name+" "+c.synopsis), " "))
	if c.name == "" {
		text.WriteString("       dpimatch COMMAND [flags]\n\nCommands, each with its own -help:\n")
		for _, other := range commands[1:] {
			text.WriteString(helpEntry(other.name, other.summary))
		}
	}
	return text.String()
}

func (c *command) exampleSection() string {
	return "\nExamples:\n  " + strings.Join(c.exampleLines(), "\n  ") + "\n"
}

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
	return wrap(fmt.Sprintf("  %-*s", helpIndent-3, term), description, helpIndent-1)
}

// wrap goes on from the start of a line with the words of text, each after a space.
func wrap(line, text string, indent int) string {
	entry := ""
	for word := range strings.FieldsSeq(text) {
		if len(line)+1+len(word) > helpWidth {
			entry, line = entry+line+"\n", strings.Repeat(" ", indent)
		}
		line += " " + word
	}
	return entry + line + "\n"
}
