package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/rulesets"
)

// selectionFlags choose among the rules, and change them.
type selectionFlags struct {
	policy                  string
	enable, disable, modify []string
}

func (s *selectionFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&s.policy, "policy", "", "run the Talos rules of a .states file, or of the policy `P`: connectivity, balanced, security or max-detect")
	flags.StringArrayVar(&s.enable, "enable", nil, "also load the rules in `LIST` where they are off: 2001,1:3000-3099, re:EXPR, group:FILE, or @FILE for a list of suricata-update or PulledPork; may repeat")
	flags.StringArrayVar(&s.disable, "disable", nil, "leave out the rules in `LIST`, written as for -enable")
	flags.StringArrayVar(&s.modify, "modify", nil, "rewrite rules by `LIST`: SID \"FROM\" \"TO\", or @FILE for a modify list of suricata-update or PulledPork; may repeat")
}

// sources reads the lists, and sets the policy in options unless a file stands for it.
func (s *selectionFlags) sources(options *rulesets.Options, rulePaths []string) (sources []rulesets.Source, err error) {
	add := func(flag string, kind rulesets.Kind, lists ...string) {
		for _, list := range lists {
			source, readErr := listSource(flag, kind, list)
			sources, err = append(sources, source), cmp.Or(err, readErr)
		}
	}
	add("-enable", rulesets.EnableList, s.enable...)
	add("-disable", rulesets.DisableList, s.disable...)
	add("-modify", rulesets.ModifyList, s.modify...)
	named := rulesets.Options{Policy: strings.TrimSuffix(strings.ReplaceAll(strings.ToLower(s.policy), "_", "-"), "-ips")}
	switch unknown := named.Validate(); {
	case s.policy == "":
	case unknown == nil:
		options.Policy = named.Policy
		add("-policy", rulesets.StateList, statesOf(named.Policy, rulePaths)...)
	case strings.ContainsAny(s.policy, "@./") || isFile(s.policy):
		add("-policy", rulesets.StateList, "@"+strings.TrimPrefix(s.policy, "@"))
	default:
		return nil, usageErrorf("%w, or a .states file", unknown)
	}
	return sources, err
}

// listSource reads a list. A file needs its "@" only if its name could be an item: a sid, or a file of rules.
func listSource(flag string, kind rulesets.Kind, list string) (rulesets.Source, error) {
	path, hasSign := strings.CutPrefix(list, "@")
	if _, notSIDs := rulesets.ParseSIDRanges(list); !hasSign && (notSIDs == nil || strings.HasSuffix(list, ".rules") || !isFile(list)) {
		return rulesets.Source{Name: flag, Kind: kind, Text: list}, nil
	}
	text, err := textfile.Read(path)
	if err == nil && textfile.IsBinary(text) {
		err = fmt.Errorf("%s: not a text file", path)
	}
	return rulesets.Source{Name: path, Kind: kind, Text: text}, err
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// statesOf returns, as lists, the files for a policy that Talos has put in folders of rules.
func statesOf(policy string, folders []string) (lists []string) {
	for _, folder := range folders {
		if path := filepath.Join(folder, "rulestates-"+policy+"-ips.states"); isFile(path) {
			lists = append(lists, "@"+path)
		}
	}
	return lists
}

// checkUsage makes wrong usage of a fault in a list that was typed as a flag's value. In a file it is only a warning.
func (s *selectionFlags) checkUsage(set *rulesets.Set) error {
	for _, problem := range set.Warnings {
		if problem.SID == 0 && slices.Contains([]string{"-enable", "-disable", "-modify"}, problem.File) {
			return usageErrorf("%s: %s", problem.File, problem.Cause)
		}
	}
	return nil
}
