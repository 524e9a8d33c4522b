// Package rulesets reads Snort 2, Snort 3 and Suricata rule files, and lists
// of patterns, into plain values.
//
// It settles syntax, dialect, variables and classifications, and leaves the
// meaning of detection options to package inspect. A broken rule costs that
// rule only: it becomes a [Problem], and the others load. A [Set] is never
// changed once it is returned, so goroutines may share it.
package rulesets

// A Set is the rules of some sources, and what was wrong with them.
type Set struct {
	Rules    []*Rule   // in the order read; only patterns may share a GID and SID
	Skipped  []Problem // one for each rule that is not in Rules for a fault
	Warnings []Problem // faults that cost no rule
	Disabled int       // rules left out on request
	// Unapplied names the settings of the configuration that would change alerts in their own engine, and do not here.
	Unapplied []Problem
	Lists     []List // that the configuration names

	// Parse(Sources, Options) gives this Set again.
	Sources []Source
	Options Options
}

// A Source is the text of one file.
type Source struct {
	Name string
	Kind Kind
	Text string
}

// A Kind says how a Source is read.
type Kind uint8

// The kinds of source.
const (
	// RuleFile holds rules, and may define variables and classifications.
	RuleFile Kind = iota
	// ConfigFile is read for all but its rules: as a suricata.yaml or a snort.lua if its
	// name ends so, else as a snort.conf. It takes [ReadSetup] to follow its includes.
	ConfigFile
	// PatternList holds lines of the form ID:/expr/flags. Each becomes a rule
	// that looks for the pattern in any payload, with the ID as its sid.
	PatternList
	// OnePattern is a single ID:/expr/flags, whose expression may hold any
	// byte. [Pattern.Source] makes one.
	OnePattern
	// EnableList and DisableList name rules to turn on and off, as the enable.conf and
	// disable.conf of suricata-update do, or the enablesid.conf and disablesid.conf of PulledPork.
	EnableList
	DisableList
	// ModifyList rewrites rules, as a modify.conf or a modifysid.conf does.
	ModifyList
	// StateList is a policy in the form of Snort 3's *.states files: it names the rules that run.
	StateList
	// settings is what reading a configuration has found out, in the form of a [settingsWriter].
	settings
)

// Options adjusts how rules are read. The zero value needs no configuration.
type Options struct {
	// Dialect, unless it is Auto, is the dialect of every rule.
	Dialect Dialect
	// Variables overrides definitions in the sources. Names have no "$".
	Variables map[string]string
	// Enable loads rules that are commented out, and Disable, which wins,
	// leaves rules out. Unlike a Policy or a list among the sources, they do not
	// turn on the rules that set flowbits for the chosen ones.
	Enable, Disable []SIDRange
	// Policy, unless it is empty, chooses Talos's rules by their metadata. It is
	// connectivity, balanced, security or max-detect.
	Policy string
}

// Load reads the files, folders and tarballs at paths and parses them.
func Load(paths []string, options Options) (*Set, error) {
	sources, err := Read(paths...)
	if err != nil {
		return nil, err
	}
	return Parse(sources, options), nil
}

// ParseString parses the rules in text, with no options.
func ParseString(text string) *Set {
	return Parse([]Source{{Name: "rules", Text: text}}, Options{})
}
