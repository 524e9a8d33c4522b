package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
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
	synopsis: "(-rules PATH | -config FILE) [flags]",
	examples: `dpimatch check -rules local.rules
dpimatch check -rules local.rules -fail-on-warning -format json
dpimatch check -strict -rules emerging.rules.tar.gz -config suricata.yaml`,
	statuses: "0 done, 1 a file could not be read, no rule loads, or -strict met a skipped rule, 2 wrong usage, 3 a warning or a skipped rule under -fail-on-warning.",
	setup: func(flags *pflag.FlagSet) job {
		source := addRulesetFlags(flags)
		format := flags.String("format", "text", "print the result as `F`: text or json")
		failOnWarning := flags.Bool("fail-on-warning", false, "exit with status 3 if there is a warning or a skipped rule")
		return func(ctx context.Context, args []string) error {
			write := map[string]func(*checkResult, io.Writer) error{"text": (*checkResult).writeText, "json": (*checkResult).writeJSON}[*format]
			if write == nil {
				return usageErrorf("unknown format %q: choose text or json", *format)
			}
			source.rules = append(source.rules, args...)
			rules, err := source.build(ctx)
			if err := cmp.Or(checkOutput(""), err); err != nil {
				return err
			}
			source.noteStarter(rules)
			result := check(rules)
			switch err := cmp.Or(write(result, os.Stdout), source.verdict(rules)); {
			case err != nil:
				return err
			case source.incomplete:
				return statusBadInput
			case *failOnWarning && len(result.Problems) > 0:
				return statusAlerts
			}
			return nil
		}
	},
}

// A checkResult is all that check has to say.
type checkResult struct {
	Rules      int            `json:"rules"`
	Loaded     int            `json:"loaded"`
	Skipped    int            `json:"skipped"`
	Disabled   int            `json:"disabled"`
	Warnings   int            `json:"warnings"`
	Dialects   map[string]int `json:"dialects"`
	Problems   []checkProblem `json:"problems"` // each once, in the order of the lines
	NotApplied []checkProblem `json:"not_applied,omitempty"`
}

type checkProblem struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	SID     uint32 `json:"sid"`
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func check(rules *inspect.Ruleset) *checkResult {
	set, stats := rules.Set(), rules.Stats()
	r := &checkResult{
		Rules: stats.Rules + stats.Skipped, Loaded: stats.Rules, Skipped: stats.Skipped, Disabled: set.Disabled,
		Dialects: map[string]int{}, Problems: []checkProblem{},
	}
	for _, rule := range set.Rules {
		r.Dialects[rule.Dialect.String()]++
	}
	r.add("warning", slices.Concat(set.Warnings, rules.Warnings()))
	r.Warnings = len(r.Problems)
	r.add("skipped", rules.Skipped())
	for _, p := range set.Unapplied {
		r.NotApplied = append(r.NotApplied, checkProblem{File: safetext.String(p.File), Line: p.Line, Kind: "not applied", Message: safetext.String(p.Cause)})
	}
	return r
}

func (r *checkResult) add(kind string, problems []rulesets.Problem) {
	for _, p := range problems {
		r.Problems = append(r.Problems, checkProblem{safetext.String(p.File), p.Line, p.Column, p.SID, kind, safetext.String(p.Cause)})
	}
	slices.SortFunc(r.Problems, func(a, b checkProblem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column),
			cmp.Compare(a.SID, b.SID), cmp.Compare(a.Message, b.Message))
	})
	r.Problems = slices.Compact(r.Problems)
}

// writeText prints the problems in the form that editors jump to.
func (r *checkResult) writeText(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, p := range slices.Concat(r.Problems, r.NotApplied) {
		fmt.Fprintln(out, rulesets.Problem{File: p.File, Line: p.Line, Column: p.Column, SID: p.SID, Cause: p.Kind + ": " + p.Message})
	}
	var dialects []string
	for _, name := range slices.Sorted(maps.Keys(r.Dialects)) {
		dialects = append(dialects, fmt.Sprint(name, " ", r.Dialects[name]))
	}
	if len(dialects) > 0 {
		fmt.Fprintln(out, "read as:", strings.Join(dialects, ", "))
	}
	fmt.Fprintf(out, "%d of %d rules loaded, %d skipped, %d disabled, %d warnings\n", r.Loaded, r.Rules, r.Skipped, r.Disabled, r.Warnings)
	return out.Flush()
}

func (r *checkResult) writeJSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }
