// Dpimatch runs Snort and Suricata rules over packet captures, on minimal DFAs.
// Run it with -help for the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
	_ "github.com/dpimatch/dpimatch/internal/base/prefault" // a quicker start
	"github.com/dpimatch/dpimatch/internal/base/typo"
)

// A command is one of the program's jobs.
type command struct {
	name     string // empty for the main job
	summary  string // one line, for the list of commands
	synopsis string // the arguments, as the help page shows them
	examples string
	statuses string // of exit
	// setup declares the flags and returns the job, which runs once they are
	// parsed and is given the other arguments.
	setup func(flags *pflag.FlagSet) job
}

type job func(ctx context.Context, args []string) error

// commands has the main job first. Some commands read the table, so they cannot stand in its initializer.
var commands []*command

func init() {
	commands = []*command{
		&inspectCommand, &checkCommand, &explainCommand, &grepCommand, &compileCommand, &scanCommand,
		&minimizeCommand, &equivCommand, &completionCommand, &manualCommand, &helpCommand, &versionCommand,
	}
}

func commandNamed(name string) *command {
	for _, c := range commands[1:] {
		if c.name == name {
			return c
		}
	}
	return nil
}

// commandHint suggests the command that a word may be a typo for.
func commandHint(word string) string { return typo.Hint("", word, strings.FieldsSeq(commandNames())) }

func main() {
	os.Exit(int(run(context.Background(), os.Args[1:])))
}

func run(ctx context.Context, args []string) exitStatus {
	inputs.Record()
	chosen := commands[0]
	if len(args) == 0 {
		fmt.Fprint(os.Stderr, briefHelp())
		return statusUsage
	}
	if c := commandNamed(args[0]); c != nil {
		chosen, args = c, args[1:]
	}
	flags := newFlagSet()
	do := chosen.setup(flags)
	err := parseFlags(flags, args)
	if errors.Is(err, pflag.ErrHelp) {
		fmt.Print(helpPage(chosen, flags))
		return statusDone
	}
	if err == nil {
		err = do(ctx, flags.Args())
	}
	return report(err)
}
