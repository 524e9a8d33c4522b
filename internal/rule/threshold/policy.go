// Package threshold decides which matches of a rule become alerts, where that depends
// on other flows: by threshold, detection_filter and xbits.
//
// Workers see only their own flows, so this is done once their matches have been merged
// in capture order. The alerts then do not depend on the number of workers.
package threshold

import (
	"net/netip"
	"slices"
	"time"
)

// A Policy holds the options of one rule whose outcome depends on earlier matches.
type Policy struct {
	Rates    []Rate
	HostBits []HostBit
	Silent   bool // the rule only has effects
	// FilterDecidesBits says that bits change only if the first Rate, a detection_filter, admits the match.
	FilterDecidesBits bool
	// Suppression returns the suppress line that silences the rule between two hosts, or "". It may be nil.
	Suppression func(src, dst netip.Addr) string
}

// TestsHostBits reports whether there is an xbits option that can fail.
func (p *Policy) TestsHostBits() bool { return slices.ContainsFunc(p.HostBits, HostBit.isTest) }

// A Track says what a Rate counts by, or what a HostBit belongs to.
type Track uint8

// The tracks.
const (
	BySource Track = iota
	ByDestination
	ByPair // of addresses, in either direction
	ByRule
	ByFlow
)

// A RateKind says which of a period's matches are alerts.
type RateKind uint8

// The kinds of Rate.
const (
	AfterCount RateKind = iota // those after the first Count: detection_filter
	UpToCount                  // the first Count: type limit
	EveryCount                 // every Count-th: type threshold
	AtCount                    // the Count-th: type both
	BackOff                    // for Count 5 and Multiplier 2: the 5th, 10th, 20th and so on
)

// A Rate is a threshold or a detection_filter.
type Rate struct {
	Kind              RateKind
	Track             Track
	Count, Multiplier int
	Period            time.Duration
	// DistinctPorts counts the different ports of the source or of the
	// destination, as DistinctEnd says, instead of the matches.
	DistinctPorts bool
	DistinctEnd   Track
	// AsSnort counts time in whole seconds, and ends a period when they differ by Period. An alert
	// of EveryCount starts a new one. AfterCount admits all of a period that closely follows one over the count.
	AsSnort bool
	// MissesFirst passes over the match that starts any period but the first, as Snort does
	// for AtCount. So with a Count of 1, each host alerts once and never again.
	MissesFirst bool
	// Origin is the configuration's line that the Rate comes from; it is empty for a rule's option.
	Origin string
}

// A BitCommand is what an xbits option does.
type BitCommand uint8

// The commands.
const (
	IsSet BitCommand = iota + 1
	IsNotSet
	Set
	Unset
	Toggle
)

// A HostBit is an xbits or hostbits option: a flag on a host or a pair of hosts.
// With the track ByFlow it is a flowbit that depends on a detection_filter.
type HostBit struct {
	Command BitCommand
	Name    string
	Or      []string // more names: a test holds if it does for any
	Track   Track
	Expire  time.Duration
}

func (b HostBit) isTest() bool { return b.Command == IsSet || b.Command == IsNotSet }
