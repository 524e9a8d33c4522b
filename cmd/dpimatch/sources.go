package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// sourceFlags say where rules or patterns come from, and how they are read.
type sourceFlags struct {
	rules, expressions, patternLists, configs []string
	variables, enable, disable                []string
	dialect                                   rulesets.Dialect
	strict                                    bool

	// incomplete is set once a source could not be read while others could.
	incomplete bool
	quiet      bool // show no progress
}

func addSourceFlags(flags *pflag.FlagSet) *sourceFlags {
	s := new(sourceFlags)
	flags.StringArrayVar(&s.rules, "rules", nil, "rules from the file, folder or tarball at `PATH`; may repeat")
	flags.StringArrayVar(&s.expressions, "e", nil, "look for the regular expression `EXPR`; may repeat")
	flags.StringArrayVar(&s.patternLists, "patterns", nil, "look for the ID:/expr/flags lines of `FILE`; may repeat")
	flags.StringArrayVar(&s.configs, "config", nil, "take variables and classifications from `FILE`: a snort.conf, snort.lua, suricata.yaml or classification.config; may repeat")
	flags.StringArrayVar(&s.variables, "var", nil, "set a rule variable, as `NAME=VALUE`; may repeat")
	flags.TextVar(&s.dialect, "dialect", rulesets.Auto, "read the rules as `D`: auto, snort2, snort3 or suricata")
	flags.StringArrayVar(&s.enable, "enable", nil, "also load these `SIDS` where they are commented out: 2001,1:3000-3099 or @FILE")
	flags.StringArrayVar(&s.disable, "disable", nil, "leave these `SIDS` out, written as for -enable")
	flags.BoolVar(&s.strict, "strict", false, "fail if any rule has to be skipped")
	return s
}

// given reports whether the user named any rules or patterns.
func (s *sourceFlags) given() bool {
	return len(s.rules)+len(s.expressions)+len(s.patternLists) > 0
}

// onlyPatterns reports whether the user named patterns, and no rules.
func (s *sourceFlags) onlyPatterns() bool { return s.given() && len(s.rules) == 0 }

// parse reads the sources, or the starter rules if there are none. When only
// some cannot be read, it warns and sets s.incomplete.
func (s *sourceFlags) parse() (*rulesets.Set, error) {
	options, err := s.options()
	if err != nil {
		return nil, err
	}
	defer s.spin("reading the rules")()
	rules, rulesErr := rulesets.Read(s.rules...)
	patterns, patternsErr := s.patternSources()
	sources := slices.Concat(rules, patterns)
	if !s.given() {
		sources = append(sources, rulesets.Starter())
	}
	s.incomplete = false
	if err := errors.Join(rulesErr, patternsErr); err != nil {
		if len(sources) == 0 || s.strict {
			return nil, err
		}
		printError(err)
		s.incomplete = true
	}
	configs, err := rulesets.ReadConfig(s.configs...)
	if err != nil {
		return nil, err
	}
	return rulesets.Parse(append(sources, configs...), options), nil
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
	if options.Enable, err = sidRanges("-enable", s.enable); err != nil {
		return options, err
	}
	options.Disable, err = sidRanges("-disable", s.disable)
	return options, err
}

func sidRanges(flag string, lists []string) (all []rulesets.SIDRange, err error) {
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
			return nil, usageErrorf("%s: %w", flag, err)
		}
		all = append(all, ranges...)
	}
	return all, nil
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
