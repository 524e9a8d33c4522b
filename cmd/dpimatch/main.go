// Dpimatch runs Snort and Suricata rules over packet captures, on minimal DFAs.
// Run it with -help for the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
)

// A command is one of the program's jobs.
type command struct {
	name     string // empty for the main job
	summary  string // one line, for the list of commands
	synopsis string // the arguments, as the help page shows them
	examples string
	statuses string // of exit, if they are not the usual ones
	// setup declares the flags and returns the job, which runs once they are
	// parsed and is given the other arguments.
	setup func(flags *pflag.FlagSet) job
}

type job func(ctx context.Context, args []string) error

var commands = []*command{
	&inspectCommand,
	&checkCommand,
	&explainCommand,
	&grepCommand,
	&compileCommand,
	&scanCommand,
	&minimizeCommand,
	&equivCommand,
}

// These two describe the table, so they cannot stand in its initializer.
func init() { commands = append(commands, &completionCommand, &manualCommand) }

func main() {
	os.Exit(int(run(context.Background(), os.Args[1:])))
}

func run(ctx context.Context, args []string) exitStatus {
	inputs.Record()
	chosen := commands[0]
	for _, c := range commands[1:] {
		if len(args) > 0 && args[0] == c.name {
			chosen, args = c, args[1:]
			break
		}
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
