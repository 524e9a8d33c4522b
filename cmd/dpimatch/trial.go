package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/rulesets"
)

// trialFlags make a run a trial of its rules: whether they alert, and what they cost.
type trialFlags struct {
	expect  []string
	profile bool
}

func addTrialFlags(flags *pflag.FlagSet) *trialFlags {
	t := new(trialFlags)
	flags.StringArrayVar(&t.expect, "expect", nil, "exit with status 4, and say why, if one of these `SIDS` raises no alert: 2001,1:3000-3099 or @FILE")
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
	ranges, err := expectedSIDs(t.expect)
	if err == nil && len(ranges) == 0 {
		return usageErrorf("-expect names no sid") // such a test could not fail
	}
	config.Expectation = sensor.Expect(ranges)
	return err
}

func expectedSIDs(lists []string) (all []rulesets.SIDRange, err error) {
	for _, list := range lists {
		path, isFile := strings.CutPrefix(list, "@")
		if isFile {
			if list, err = textfile.Read(path); err != nil {
				return nil, err
			}
		}
		ranges, err := rulesets.ParseSIDRanges(list)
		if err != nil && isFile {
			return nil, fmt.Errorf("%s: %w", path, err)
		} else if err != nil {
			return nil, usageErrorf("-expect: %w", err)
		}
		all = append(all, ranges...)
	}
	return all, nil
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
