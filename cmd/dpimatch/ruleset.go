package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// rulesetFlags name rules that are ready to run: sources, or a compiled file.
type rulesetFlags struct {
	*sourceFlags
	flags       *pflag.FlagSet
	database    string
	algorithm   *minimize.Algorithm
	prebuild    bool // see inspect.CompileOptions
	listFolders []string
	geoIP       string
}

func addRulesetFlags(flags *pflag.FlagSet) *rulesetFlags {
	r := &rulesetFlags{sourceFlags: addSourceFlags(flags), flags: flags}
	flags.StringVar(&r.database, "db", "", "take the rules from a `FILE` that dpimatch compile wrote")
	r.addListFlags()
	r.algorithm = addAlgorithmFlag(flags)
	return r
}

func (r *rulesetFlags) addListFlags() {
	r.flags.StringArrayVar(&r.listFolders, "list-dir", nil, "let rules read lists below the folder `DIR`, besides their own; may repeat")
	r.flags.StringVar(&r.geoIP, "geoip", "", "take the countries for geoip from the MaxMind database `FILE`")
}

// load returns the ruleset, having named the rules that were skipped. If
// r.incomplete is set afterwards, the job must end with statusBadInput.
func (r *rulesetFlags) load(ctx context.Context) (*inspect.Ruleset, error) {
	rules, err := r.build(ctx)
	if err != nil {
		return nil, err
	}
	warnOfProblems("warning", slices.Concat(rules.Guesses(), rules.Set().Warnings))
	warnOfSkipped(rules)
	return rules, r.verdict(rules)
}

func (r *rulesetFlags) forSensor() sensor.RuleSource {
	r.prebuild = r.flags.Changed("interface") // a live link does not wait while a DFA is built
	return sensor.RuleSource{
		Load: func(ctx context.Context) (*inspect.Ruleset, bool, error) {
			rules, err := r.load(ctx)
			return rules, !r.incomplete, err
		},
	}
}

func (r *rulesetFlags) build(ctx context.Context) (*inspect.Ruleset, error) {
	if r.database != "" {
		return r.loadDatabase(ctx)
	}
	set, err := r.parse()
	if err != nil {
		return nil, err
	}
	var bar *progress.Bar
	if !r.quiet {
		bar = progress.New("compiling")
	}
	defer bar.Clear()
	return inspect.Compile(ctx, set, inspect.CompileOptions{
		Algorithm: *r.algorithm, Prebuild: r.prebuild, Progress: bar.Set,
		ListFolders: r.listFolders, GeoIP: r.geoIP,
	})
}

func (r *rulesetFlags) loadDatabase(ctx context.Context) (*inspect.Ruleset, error) {
	for _, name := range []string{"rules", "e", "patterns", "config", "var", "dialect", "policy", "enable", "disable", "modify", "algorithm", "list-dir", "geoip"} {
		if r.flags.Changed(name) {
			return nil, usageErrorf("-%s cannot change a compiled file: give it to dpimatch compile, not beside -db", name)
		}
	}
	defer r.spin("loading the rules")()
	return loadRuleset(ctx, r.database)
}

// verdict says whether a ruleset is fit to run.
func (r *rulesetFlags) verdict(rules *inspect.Ruleset) error {
	switch stats := rules.Stats(); {
	case stats.Rules == 0, len(r.configs) > 0 && !slices.ContainsFunc(rules.Set().Rules, isSignature):
		return errors.New("no usable rule")
	case stats.Skipped > 0 && r.strict:
		return fmt.Errorf("-strict: %d of %d rules cannot be loaded", stats.Skipped, stats.Rules+stats.Skipped)
	}
	return nil
}

// isSignature is false for the definitions of file types, of which a stock snort.lua brings some hundreds.
func isSignature(rule *rulesets.Rule) bool { return !rule.DefinesFileType() }

// noteStarter says if the starter rules stand in for a configuration's. A run says so in its summary.
func (r *rulesetFlags) noteStarter(rules *inspect.Ruleset) {
	if len(r.configs) > 0 && slices.Contains(rules.Set().Sources, rulesets.Starter()) {
		warnf("the configuration names no rules, so these are the built-in starter rules")
	}
}

func warnOfProblems(label string, problems []rulesets.Problem) {
	const shown = 100
	for _, problem := range problems[:min(len(problems), shown)] {
		warnf("%s: %v", label, problem)
	}
	if len(problems) > shown {
		warnf("%s: %d more, which dpimatch check lists", label, len(problems)-shown)
	}
}
