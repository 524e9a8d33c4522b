package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/rulesets"
)

var checkCommand = command{
	name:     "check",
	summary:  "Say which rules load, which do not and why, and what is doubtful in the rest.",
	synopsis: "-rules PATH [flags]",
	examples: `dpimatch check -rules local.rules
dpimatch check -strict -rules emerging.rules.tar.gz -config suricata.yaml`,
	setup: func(flags *pflag.FlagSet) job {
		source := addRulesetFlags(flags)
		return func(ctx context.Context, args []string) error {
			source.rules = append(source.rules, args...)
			rules, err := source.build(ctx)
			if err := cmp.Or(checkOutput(""), err); err != nil {
				return err
			}
			out := bufio.NewWriter(os.Stdout)
			printCheck(out, rules)
			if err := cmp.Or(out.Flush(), source.verdict(rules)); err != nil || !source.incomplete {
				return err
			}
			return statusBadInput
		}
	},
}

func printCheck(out io.Writer, rules *inspect.Ruleset) {
	set, stats := rules.Set(), rules.Stats()
	warnings := printProblems(out, "warning", slices.Concat(set.Warnings, rules.Warnings()))
	printProblems(out, "skipped", slices.Clone(rules.Skipped()))

	var byDialect [rulesets.Suricata + 1]int
	for _, rule := range set.Rules {
		byDialect[rule.Dialect]++
	}
	var dialects []string
	for dialect, count := range byDialect {
		if count > 0 {
			dialects = append(dialects, fmt.Sprint(rulesets.Dialect(dialect), " ", count))
		}
	}
	if len(dialects) > 0 {
		fmt.Fprintln(out, "read as:", strings.Join(dialects, ", "))
	}
	fmt.Fprintf(out, "%d of %d rules loaded, %d skipped, %d disabled, %d warnings\n",
		stats.Rules, stats.Rules+stats.Skipped, stats.Skipped, set.Disabled, warnings)
}

// printProblems prints each problem once, in the form that editors jump to,
// and returns how many there are.
func printProblems(out io.Writer, label string, problems []rulesets.Problem) int {
	slices.SortFunc(problems, func(a, b rulesets.Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column),
			cmp.Compare(a.SID, b.SID), cmp.Compare(a.Cause, b.Cause))
	})
	problems = slices.Compact(problems)
	for _, problem := range problems {
		problem.Cause = label + ": " + problem.Cause
		fmt.Fprintln(out, safetext.String(problem.Error()))
	}
	return len(problems)
}
