package keyword

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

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

var tracks = map[string]Track{
	"by_src": BySource, "by_dst": ByDestination, "by_both": ByPair, "by_rule": ByRule, "by_flow": ByFlow,
	"ip_src": BySource, "ip_dst": ByDestination, "ip_pair": ByPair, "src": BySource, "dst": ByDestination,
}

func parseTrack(name string) (Track, error) {
	track, ok := tracks[name]
	if !ok {
		return 0, fmt.Errorf("cannot track %q", name)
	}
	return track, nil
}

// A RateKind says which of a period's matches are alerts.
type RateKind uint8

// The kinds of Rate.
const (
	AfterCount RateKind = iota // those after the first Count: detection_filter
	UpToCount                  // the first Count: type limit
	EveryCount                 // every Count-th: type threshold
	AtCount                    // the Count-th: type both
	BackOff                    // the Count-th, and each Multiplier times as late, with no period
)

var rateKinds = map[string]RateKind{"limit": UpToCount, "threshold": EveryCount, "both": AtCount, "backoff": BackOff}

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
}

func parseRate(b *builder, value string) error {
	isFilter := b.rule.Options[b.option].Name == "detection_filter"
	r := Rate{Count: -1}
	hasTrack := false
	err := eachArgument(value, func(name, value string) (err error) {
		switch {
		case name == "type" && !isFilter && rateKinds[value] != AfterCount:
			r.Kind = rateKinds[value]
		case name == "track":
			hasTrack = true
			r.Track, err = parseTrack(value)
		case name == "count":
			r.Count, err = parseInRange(value, 0, math.MaxInt32)
		case name == "seconds":
			r.Period, err = parseSeconds(value)
		case name == "multiplier":
			r.Multiplier, err = parseInRange(value, 2, math.MaxInt32)
		case name == "unique_on" && isFilter && (value == "src_port" || value == "dst_port"):
			r.DistinctPorts, r.DistinctEnd = true, tracks[value[:3]]
		default:
			err = unknownArgument(name + " " + value)
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case !isFilter && r.Kind == AfterCount:
		return errors.New("expected a type: limit, threshold, both or backoff")
	case r.Kind == BackOff && (!hasTrack || r.Count < 0 || r.Multiplier == 0):
		return errors.New("expected track, count and multiplier")
	case r.Kind != BackOff && (!hasTrack || r.Count < 0 || r.Period == 0):
		return errors.New("expected track, count and seconds")
	case isFilter: // it decides what a threshold gets to count
		b.Rates = slices.Insert(b.Rates, 0, r)
	default:
		b.Rates = append(b.Rates, r)
	}
	return nil
}

func parseSeconds(text string) (time.Duration, error) {
	seconds, err := parseInRange(text, 1, math.MaxInt32)
	return time.Duration(seconds) * time.Second, err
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

var bitCommands = map[string]BitCommand{"isset": IsSet, "isnotset": IsNotSet, "set": Set, "unset": Unset, "toggle": Toggle}

// A HostBit is an xbits or hostbits option: a flag on a host or a pair of hosts.
type HostBit struct {
	Command BitCommand
	Name    string
	Track   Track
	Expire  time.Duration
}

// defaultExpiry is how long Suricata keeps a bit whose rule does not say.
const defaultExpiry = 30 * time.Second

func parseHostBits(b *builder, value string) error {
	if value == "noalert" {
		b.Silent = true
		return nil
	}
	first, rest, err := positional(value, 2, "a command and a name")
	if err != nil {
		return err
	}
	bit := HostBit{Command: bitCommands[first[0]], Name: first[1], Expire: defaultExpiry}
	if bit.Command == 0 {
		return fmt.Errorf("unknown command %q", first[0])
	}
	for _, argument := range rest {
		switch name, value := cutWord(argument); name {
		case "track":
			bit.Track, err = parseTrack(value)
		case "expire":
			bit.Expire, err = parseSeconds(value)
		default:
			bit.Track, err = parseTrack(name)
		}
		if err != nil {
			return err
		}
	}
	b.HostBits = append(b.HostBits, bit)
	return nil
}

// TestsHostBits reports whether the Program has an xbits option that can fail.
func (p *Program) TestsHostBits() bool {
	return slices.ContainsFunc(p.HostBits, func(bit HostBit) bool { return bit.Command <= IsNotSet })
}
