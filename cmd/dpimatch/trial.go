package main

import (
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/sensor"
)

// trialFlags make a run a trial of its rules: whether they alert, and what they cost.
type trialFlags struct {
	expect  []string
	profile bool
}

func addTrialFlags(flags *pflag.FlagSet) *trialFlags {
	t := new(trialFlags)
	flags.StringArrayVar(&t.expect, "expect", nil, "exit with status 4, and say why, if one of these `SIDS` raises no alert; written as for -enable")
	flags.BoolVar(&t.profile, "profile", false, "list the rules by the time that they took, with their wakes and matches")
	return t
}

func (t *trialFlags) apply(config *sensor.Config) error {
	if t.profile {
		config.Profile = new(sensor.Profile)
	}
	if t.expect == nil {
		return nil
	}
	ranges, err := sidRanges("-expect", t.expect)
	if err == nil && len(ranges) == 0 {
		return usageErrorf("-expect names no sid") // such a test could not fail
	}
	config.Expectation = sensor.Expect(ranges)
	return err
}

// printTrial prints on standard error, which leaves standard output to the alerts, and
// reports whether an expected rule was silent.
func printTrial(config *sensor.Config) (isSilent bool) {
	if config.Profile != nil {
		fmt.Fprint(os.Stderr, config.Profile)
	}
	if config.Expectation == nil {
		return false
	}
	accounts, expected := config.Expectation.Silent()
	if len(accounts) == 0 {
		return false
	}
	warnf("-expect: %d of %d rules stayed silent", len(accounts), expected)
	for _, account := range accounts {
		fmt.Fprint(os.Stderr, "\n", account)
	}
	return true
}
