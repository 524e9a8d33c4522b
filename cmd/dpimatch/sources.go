package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// sourceFlags say where rules or patterns come from, and how they are read.
type sourceFlags struct {
	rules, expressions, patternLists, configs []string
	variables                                 []string
	selection                                 selectionFlags
	dialect                                   rulesets.Dialect
	strict                                    bool

	// incomplete is set once a source could not be read while others could.
	incomplete bool
	quiet      bool // show no progress
}

func addSourceFlags(flags *pflag.FlagSet) *sourceFlags {
	s := new(sourceFlags)
	flags.StringArrayVar(&s.rules, "rules", nil, "rules from the file, folder or archive at `PATH`; may repeat")
	flags.StringArrayVar(&s.expressions, "e", nil, "look for the regular expression `EXPR`; may repeat")
	flags.StringArrayVar(&s.patternLists, "patterns", nil, "look for the ID:/expr/flags lines of `FILE`; may repeat")
	flags.StringArrayVar(&s.configs, "config", nil, "take variables, thresholds and, without -rules, the rules from `FILE`: a snort.lua, snort.conf, suricata.yaml, threshold.config or the like; may repeat")
	flags.StringArrayVar(&s.variables, "var", nil, "set a rule variable, as `NAME=VALUE`; may repeat")
	flags.TextVar(&s.dialect, "dialect", rulesets.Auto, "read the rules as `D`: auto, snort2, snort3 or suricata")
	s.selection.add(flags)
	flags.BoolVar(&s.strict, "strict", false, "fail if any rule has to be skipped")
	return s
}

// given reports whether the user named any rules or patterns.
func (s *sourceFlags) given() bool {
	return len(s.rules)+len(s.expressions)+len(s.patternLists) > 0
}

// onlyPatterns reports whether the user named patterns, and no rules.
func (s *sourceFlags) onlyPatterns() bool { return s.given() && len(s.rules) == 0 }

// parse reads the sources or, if there are none, the configuration's rules or the starter
// rules. When only some cannot be read, it warns and sets s.incomplete.
func (s *sourceFlags) parse() (*rulesets.Set, error) {
	options, err := s.options()
	if err != nil {
		return nil, err
	}
	lists, err := s.selection.sources(&options, s.rules)
	if err != nil {
		return nil, err
	}
	defer s.spin("reading the rules")()
	rules, rulesErr := rulesets.Read(s.rules...)
	patterns, patternsErr := s.patternSources()
	configs, configsErr := rulesets.ReadSetup(s.configs, options.Variables, !s.given())
	s.incomplete = false
	if err := errors.Join(rulesErr, patternsErr, configsErr); err != nil {
		if s.strict || s.given() && len(rules)+len(patterns) == 0 || configsErr != nil && configs == nil {
			return nil, err
		}
		printError(err)
		s.incomplete = true
	}
	set := rulesets.Parse(slices.Concat(rules, patterns, configs, lists), options)
	return set, s.selection.checkUsage(set)
}

func (s *sourceFlags) patternSources() ([]rulesets.Source, error) {
	sources, err := rulesets.ReadPatterns(s.patternLists...)
	for _, pattern := range s.expressionPatterns() {
		sources = append(sources, pattern.Source())
	}
	return sources, err
}

func (s *sourceFlags) expressionPatterns() (all []rulesets.Pattern) {
	for i, expression := range s.expressions {
		all = append(all, rulesets.Pattern{ID: uint32(i + 1), Expr: expression, File: "-e", Column: 1})
	}
	return all
}

// patterns returns those of -patterns, then those of -e with the IDs 1, 2, ...
// A line that is no pattern is an error.
func (s *sourceFlags) patterns() ([]rulesets.Pattern, error) {
	lists, err := rulesets.ReadPatterns(s.patternLists...)
	errs := []error{err}
	var all []rulesets.Pattern
	for _, list := range lists {
		patterns, problems := rulesets.ParsePatterns(list)
		all = append(all, patterns...)
		for _, problem := range problems {
			errs = append(errs, problem)
		}
	}
	return append(all, s.expressionPatterns()...), errors.Join(errs...)
}

func (s *sourceFlags) options() (options rulesets.Options, err error) {
	options.Dialect = s.dialect
	for _, assignment := range s.variables {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return options, usageErrorf("-var %s: expected NAME=VALUE", assignment)
		}
		if options.Variables == nil {
			options.Variables = map[string]string{}
		}
		options.Variables[strings.TrimPrefix(strings.TrimSpace(name), "$")] = strings.Trim(value, `"' `)
	}
	if err := options.Validate(); err != nil {
		return options, usageErrorf("-var %w", err)
	}
	return options, nil
}

// algorithmValue is a flag that takes only a minimizer's name.
type algorithmValue minimize.Algorithm

func (a *algorithmValue) String() string { return string(*a) }
func (a *algorithmValue) Type() string   { return "algorithm" }

func (a *algorithmValue) Set(name string) error {
	*a = algorithmValue(name)
	return minimize.Algorithm(name).Validate()
}

func addAlgorithmFlag(flags *pflag.FlagSet) *minimize.Algorithm {
	algorithm := minimize.Auto
	var names []string
	for _, known := range minimize.Algorithms() {
		names = append(names, string(known))
	}
	flags.Var((*algorithmValue)(&algorithm), "algorithm", "minimize with `A`: "+strings.Join(names, ", ")+" or none (to skip it)")
	return &algorithm
}
