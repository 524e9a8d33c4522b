package keyword

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/rulesets"
)

var tracks = map[string]threshold.Track{
	"by_src": threshold.BySource, "by_dst": threshold.ByDestination,
	"by_both": threshold.ByPair, "by_rule": threshold.ByRule, "by_flow": threshold.ByFlow,
	"ip_src": threshold.BySource, "ip_dst": threshold.ByDestination, "ip_pair": threshold.ByPair,
	"src": threshold.BySource, "dst": threshold.ByDestination,
}

func parseTrack(name string) (threshold.Track, error) {
	track, ok := tracks[name]
	if !ok {
		return 0, fmt.Errorf("cannot track %q", name)
	}
	return track, nil
}

var rateKinds = map[string]threshold.RateKind{
	"limit":     threshold.UpToCount,
	"threshold": threshold.EveryCount,
	"both":      threshold.AtCount,
	"backoff":   threshold.BackOff,
}

func parseRate(b *builder, value string) error {
	isFilter := isFilter(b.rule.Options[b.option])
	r := threshold.Rate{Count: -1, AsSnort: b.has(dialect.SnortPeriods)}
	hasTrack := false
	err := eachArgument(value, func(name, value string) (err error) {
		switch {
		case name == "type" && !isFilter && rateKinds[value] != threshold.AfterCount:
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
	case !isFilter && r.Kind == threshold.AfterCount:
		return errors.New("expected a type: limit, threshold, both or backoff")
	case r.Kind == threshold.BackOff && (!hasTrack || r.Count < 0 || r.Multiplier == 0):
		return errors.New("expected track, count and multiplier")
	case r.Kind != threshold.BackOff && (!hasTrack || r.Count < 0 || r.Period == 0):
		return errors.New("expected track, count and seconds")
	case isFilter: // it decides what a threshold gets to count
		b.Rates = slices.Insert(b.Rates, 0, r)
	default: // where the dialect is a guess, take the reading that loses no alert
		r.MissesFirst = r.AsSnort && r.Kind == threshold.AtCount && !b.rule.MayBe(rulesets.Suricata)
		b.Rates = append(b.Rates, r)
	}
	return nil
}

func parseSeconds(text string) (time.Duration, error) {
	seconds, err := parseInRange(text, 1, math.MaxInt32)
	return time.Duration(seconds) * time.Second, err
}

var bitCommands = map[string]threshold.BitCommand{
	"isset":    threshold.IsSet,
	"isnotset": threshold.IsNotSet,
	"set":      threshold.Set,
	"unset":    threshold.Unset,
	"toggle":   threshold.Toggle,
}

// defaultExpiry is how long Suricata keeps a bit whose rule does not say, by keyword.
var defaultExpiry = map[string]time.Duration{"xbits": 30 * time.Second, "hostbits": 300 * time.Second}

func parseHostBits(b *builder, value string) error {
	if value == "noalert" {
		b.Silent = true
		return nil
	}
	first, rest, err := positional(value, 2, "a command and a name")
	if err != nil {
		return err
	}
	bit := threshold.HostBit{Command: bitCommands[first[0]], Name: first[1], Expire: defaultExpiry[b.rule.Options[b.option].Name]}
	if bit.Command == 0 {
		return fmt.Errorf("unknown command %q", first[0])
	}
	for _, argument := range rest {
		switch name, value := cutWord(argument); name {
		case "track":
			if value == "tx" {
				return b.addTransactionBit(first[0], first[1])
			}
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
