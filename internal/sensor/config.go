package sensor

import (
	"context"
	"fmt"
	"os"

	"github.com/dpimatch/dpimatch/inspect"
)

// A Config describes a run. Messages name its fields by the command's flags.
type Config struct {
	Traffic Traffic
	Rules   RuleSource
	Output  Output
	// Engine's MemoryLimit and Frames are ignored: Memory and Output decide them.
	Engine  inspect.Options
	Memory  MemoryLimit
	Metrics string // the HOST:PORT at which to serve metrics, if any
	Version string // the program's, for the report

	// StateFolder, unless it is empty, is where datasets are kept from run to run.
	StateFolder string
	// Overview, unless it is nil, is told of every alert.
	Overview *Overview
	// Expectation and Profile, unless they are nil, watch the rules.
	Expectation *Expectation
	Profile     *Profile

	// Hangups asks, with each value, to reopen the alerts' file and to reload the rules.
	Hangups <-chan os.Signal
	// Warn is told of each fault that does not end the run, and Note of progress. Several
	// goroutines call them. Without Note, no progress bar is shown either.
	Warn func(error)
	Note func(text string)
}

// watch returns the rules to run in place of those that were loaded.
func (c *Config) watch(rules *inspect.Ruleset) *inspect.Ruleset {
	return c.Profile.watch(c.Expectation.watch(rules))
}

// A RuleSource gives the rules, at the start and for each reload.
type RuleSource struct {
	// Load also reports whether it could read all of its files. Those that it could not,
	// it has named itself.
	Load func(context.Context) (rules *inspect.Ruleset, complete bool, err error)
}

// A ConfigError says that a run was asked for wrongly, and so did not start.
type ConfigError struct{ error }

func configErrorf(format string, args ...any) error {
	return ConfigError{fmt.Errorf(format, args...)}
}
