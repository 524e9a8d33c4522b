// Package detect runs a ruleset over packets, streams and messages.
//
// Few rules are ever evaluated. Rules whose headers say the same form a header group,
// and the header groups that apply to a kind of flow form its rule group, which Suricata
// calls a signature group. Each rule's fast pattern goes into the prefilter of its buffer,
// a matcher database. An input is scanned by its rule group's prefilters, and only the
// rules that woke, and those without a fast pattern, are evaluated: setters of flowbits
// before their readers.
//
// Goroutines may share a [Ruleset]. A [Detector] belongs to one, and looks at one
// flow at a time. Whatever counts across flows is left to package threshold.
package detect

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/dpimatch/dpimatch/internal/base/parallel"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// Options adjust [Compile].
type Options struct {
	Algorithm minimize.Algorithm
	Progress  func(done, total int)
	// Prebuild makes every pcre option's DFA at once, instead of on its first use.
	Prebuild bool
	Lists    ListOptions

	// unfiltered evaluates every rule on every input: the plain twin of the prefilters.
	unfiltered bool
}

// A Ruleset is compiled rules.
type Ruleset struct {
	serial  uint64 // tells it from the rulesets before it
	set     *rulesets.Set
	options Options
	skipped []rulesets.Problem
	unmet   []rulesets.Problem
	loaded  int

	rules        []*Rule // in the order of evaluation
	headerGroups []*headerGroup
	ports        *portClasses
	byPort       portIndex
	hosts        hostIndex
	prefilters   []*prefilter
	tables       []*prefilterTable
	patterns     []*ownPattern // each pcre once
	needs        traffic.Needs
	lists        *list.Library
	fileNeeds    keyword.FileNeeds
	scrutiny     traffic.Scrutiny

	explanations []*Explanation
	profile      profile // nil unless the rules are measured
}

var compiled atomic.Uint64

// A Rule is a rule that loaded.
type Rule struct {
	*rulesets.Rule
	program *keyword.Program
	header  header

	fast         keyword.FastPattern // View is nil if the rule has none
	fixedByte    keyword.FixedByte
	hasFixedByte bool

	index       ruleIndex
	headerGroup *headerGroup
	waker       waker
	anyHosts    bool
	early       bool // it runs on a stream's packets too: see markEarly
}

// ID names the rule in any Ruleset.
func (r *Rule) ID() threshold.RuleID { return threshold.RuleID{GID: r.GID, SID: r.SID} }

// Policy says which of the rule's hits are alerts.
func (r *Rule) Policy() *threshold.Policy { return &r.program.Policy }

// A ruleIndex is a place in the order of evaluation.
type ruleIndex int32

// Compile compiles the rules. One that cannot be honoured is skipped, and is no error.
func Compile(ctx context.Context, set *rulesets.Set, options Options) (*Ruleset, error) {
	return compile(ctx, set, options, nil)
}

func compile(ctx context.Context, set *rulesets.Set, options Options, stored storedTables) (*Ruleset, error) {
	if err := options.Algorithm.Validate(); err != nil {
		return nil, err
	}
	rs := &Ruleset{serial: compiled.Add(1), set: set, options: options, skipped: slices.Clone(set.Skipped)}
	if err := rs.compileRules(ctx); err != nil {
		return nil, err
	}
	if err := chooseFastPatterns(ctx, rs.rules); err != nil {
		return nil, err
	}
	slices.SortStableFunc(rs.skipped, compareProblems)
	orderByState(rs.rules)
	markEarly(rs.rules)
	rs.needs.Spared = keyword.AnyApp
	for i, r := range rs.rules {
		r.index = ruleIndex(i)
		if r.program.Scope == keyword.Messages {
			rs.needs.Spared = rs.needs.Spared.Without(r.header.apps)
		}
		rs.needs.AddAll(&r.program.Needs)
		rs.fileNeeds.Add(r.program.FileNeeds)
		rs.scrutiny |= r.program.Scrutiny
		if r.header.inBodies {
			rs.needs.Buffers.Add(httpmsg.RawBody)
			rs.needs.Spared = rs.needs.Spared.Without(webApps)
		}
		if r.Action == rulesets.Pass && r.program.ReadsBytes() {
			rs.needs.Buffers.Add(traffic.Payload)
			rs.needs.Buffers.Add(httpmsg.Start)
			rs.needs.Spared = rs.needs.Spared.Without(r.header.apps)
		}
	}
	rs.group()
	if err := rs.buildTables(ctx, stored); err != nil {
		return nil, err
	}
	return rs, nil
}

func (rs *Ruleset) compileRules(ctx context.Context) error {
	rs.lists = rs.options.Lists.library(rs.set)
	compiler := &keyword.Compiler{Lists: rs.lists, Patterns: pcre.Compiler{Algorithm: rs.options.Algorithm}}
	compiler.Survey(rs.set.Rules)
	compiled, errs := make([][]*Rule, len(rs.set.Rules)), make([]error, len(rs.set.Rules))
	err := parallel.For(ctx, len(compiled), nil, func(i int) error {
		compiled[i], errs[i] = compileRule(compiler, rs.set.Rules[i])
		return nil
	})
	for i, rules := range compiled {
		if problem, ok := errors.AsType[rulesets.Problem](errs[i]); ok {
			rs.skipped = append(rs.skipped, problem)
		} else if unmet, ok := errors.AsType[keyword.Unmet](errs[i]); ok {
			rs.unmet = append(rs.unmet, unmet.Reason)
		} else {
			rs.rules = append(rs.rules, rules...)
			rs.loaded++
		}
	}
	return err
}

func compileRule(compiler *keyword.Compiler, source *rulesets.Rule) ([]*Rule, error) {
	programs, err := compiler.Compile(source)
	if err != nil {
		return nil, err
	}
	rules := make([]*Rule, len(programs))
	for i, program := range programs {
		program.ApplyConfiguration()
		r := &Rule{Rule: source, program: program, anyHosts: source.SrcAddrs.IsAny() && source.DstAddrs.IsAny()}
		if r.header, err = headerOf(source, program, i == 1 && source.Direction == rulesets.Transaction); err != nil {
			return nil, err
		}
		if program.Scope != keyword.Messages {
			r.fixedByte, r.hasFixedByte = program.FixedByte()
		}
		rules[i] = r
	}
	return rules, nil
}

func chooseFastPatterns(ctx context.Context, rules []*Rule) error {
	census := make(keyword.Census, len(rules))
	for _, r := range rules {
		census.Add(r.program)
	}
	return parallel.For(ctx, len(rules), nil, func(i int) error {
		rules[i].fast, _ = rules[i].program.FastPattern(census)
		return nil
	})
}

func compareProblems(a, b rulesets.Problem) int {
	return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
}

// Set returns the rules as they were read.
func (rs *Ruleset) Set() *rulesets.Set { return rs.set }

// Skipped lists the rules that could not be read or cannot be honoured.
func (rs *Ruleset) Skipped() []rulesets.Problem { return rs.skipped }

// Unmet lists the rules that are meant for another engine, by their requires option.
func (rs *Ruleset) Unmet() []rulesets.Problem { return rs.unmet }

// Scrutiny returns the closer looks at packets that the rules ask for.
func (rs *Ruleset) Scrutiny() traffic.Scrutiny { return rs.scrutiny }

// Needs returns what the rules inspect in messages.
func (rs *Ruleset) Needs() traffic.Needs { return rs.needs }
