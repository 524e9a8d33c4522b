package inspect

import (
	"context"
	"io"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A Ruleset is compiled rules. Any number of engines and goroutines may share one.
type Ruleset struct{ compiled *detect.Ruleset }

// CompileOptions adjusts Compile. The zero value is the best default.
type CompileOptions struct {
	// Algorithm minimizes the automata. Every algorithm gives the same alerts.
	Algorithm minimize.Algorithm
	// Prebuild builds each pcre option's automaton at once, instead of when traffic calls for it.
	// It suits a ruleset that is going to be saved, or that watches a live link.
	Prebuild bool
	// ListFolders are where rules may read lists, such as datasets, besides the folder of their own file.
	ListFolders []string
	// GeoIP is the MaxMind database for the geoip keyword, in place of a configuration's.
	GeoIP string
	// Progress, unless it is nil, is told how far compilation has come.
	Progress func(done, total int)
}

// Compile compiles a set of rules or patterns. A rule that cannot be honoured in full is no error: see [Ruleset.Skipped].
func Compile(ctx context.Context, set *rulesets.Set, options CompileOptions) (*Ruleset, error) {
	compiled, err := detect.Compile(ctx, set, detect.Options{
		Algorithm: options.Algorithm, Prebuild: options.Prebuild, Progress: options.Progress,
		Lists: detect.ListOptions{Folders: options.ListFolders, GeoIP: options.GeoIP},
	})
	if err != nil {
		return nil, err
	}
	return &Ruleset{compiled}, nil
}

// Load reads a ruleset that [Ruleset.Save] wrote, in this release or an earlier one, on any machine.
func Load(ctx context.Context, r io.Reader) (*Ruleset, error) {
	compiled, err := detect.Load(ctx, r)
	if err != nil {
		return nil, err
	}
	return &Ruleset{compiled}, nil
}

// Save writes the compiled rules with their sources. The same rules give the same bytes.
func (rs *Ruleset) Save(w io.Writer) error { return rs.compiled.Save(w) }

// Set returns the rules as they were read.
func (rs *Ruleset) Set() *rulesets.Set { return rs.compiled.Set() }

// Skipped lists the rules that could not be read or cannot be honoured.
func (rs *Ruleset) Skipped() []rulesets.Problem { return rs.compiled.Skipped() }

// Unmet lists those of the Warnings that say which rules are left out, because their requires option is not met.
func (rs *Ruleset) Unmet() []rulesets.Problem { return rs.compiled.Unmet() }

// Warnings lists what is doubtful in the rules that loaded, such as a flowbit that nothing sets.
func (rs *Ruleset) Warnings() []rulesets.Problem { return rs.compiled.Lint() }

// UnsetFlowbits returns the flowbits that rules wait for and no rule sets, and how many rules can therefore never match.
func (rs *Ruleset) UnsetFlowbits() (names []string, rules int) { return rs.compiled.UnsetFlowbits() }

// Guesses lists those of the Warnings that say where a guessed dialect changes what a rule means.
func (rs *Ruleset) Guesses() []rulesets.Problem { return rs.compiled.Guesses() }

// RulesetStats describes a Ruleset.
type RulesetStats struct {
	Rules, Skipped int
	// Automata counts the DFAs of pcre options that were minimized, and StatesBefore and
	// StatesAfter the states of all such DFAs. The literal tables are not among them.
	Automata                  int
	StatesBefore, StatesAfter int
	TableBytes                int // of all tables
	Fallbacks                 int // automata that the chosen algorithm could not take, and auto did

	// Patterns counts the distinct pcre options, and PatternsCompiled those that have
	// automata so far. NFAStates counts the states of their Thompson NFAs.
	Patterns, PatternsCompiled int
	NFAStates                  int
	// Algorithm is the minimizer, and MinimizeTime what it has taken in this process, on all cores.
	Algorithm    minimize.Algorithm
	MinimizeTime time.Duration
	// LiteralStates and LiteralBytes are the size of the tables that find fixed strings.
	// Their DFAs are minimal as built.
	LiteralStates, LiteralBytes int
}

// Stats describes the ruleset. Unless it was compiled with Prebuild, the counts of
// automata grow as traffic calls for them.
func (rs *Ruleset) Stats() RulesetStats { return RulesetStats(rs.compiled.Stats()) }
