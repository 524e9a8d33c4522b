package rulesets

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A Threshold is a configuration's threshold or event_filter, as it holds for one rule.
type Threshold struct {
	Type           string // limit, threshold or both
	Track          string // by_src, by_dst, by_both, by_rule or by_flow
	Count, Seconds int    // a Count of -1 lets every match alert
	// Dialect is the engine whose meaning it has. In Snort it replaces the rule's
	// threshold option; in Suricata, the last threshold or detection_filter.
	Dialect Dialect
	Origin  string // the line, with its place
}

// A filter is a line that begins with suppress, threshold or event_filter.
type filter struct {
	Threshold // without a Type for suppress
	place
	ruleID // a gid or sid of 0 stands for all
	ip     string
	hosts  *AddressSet // what ip comes to; nil for all
}

func (f *filter) isSuppression() bool { return f.Type == "" }

func (f *filter) covers(src, dst netip.Addr) bool {
	return f.hosts == nil || f.Track != "by_dst" && f.hosts.Contains(src) || f.Track != "by_src" && f.hosts.Contains(dst)
}

// filterFields cuts "gen_id 1, ip [a,b]" into names and values.
func filterFields(text string, names ...string) (map[string]string, error) {
	fields, last := map[string]string{}, ""
	for piece := range strings.SplitSeq(strings.TrimRight(text, ",; "), ",") {
		words := strings.Fields(piece)
		switch {
		case len(words) > 1 && slices.Contains(names, strings.ToLower(words[0])):
			if last = strings.ToLower(words[0]); fields[last] != "" {
				return nil, fmt.Errorf("a second %s", last)
			}
			fields[last] = strings.Join(words[1:], " ")
		case last == "ip":
			fields[last] += "," + strings.Join(words, " ")
		default:
			return nil, fmt.Errorf("%s is not one of %s, with a value", quote(strings.TrimSpace(piece)), strings.Join(names, ", "))
		}
	}
	return fields, nil
}

func parseFilter(at place, keyword, text string) (*filter, error) {
	names := []string{"gen_id", "sig_id", "type", "track", "count", "seconds"}
	if keyword == "suppress" {
		names = []string{"gen_id", "sig_id", "track", "ip"}
	}
	fields, err := filterFields(text, names...)
	if err != nil {
		return nil, err
	}
	f := &filter{place: at, ip: fields["ip"]}
	f.Type, f.Track = strings.ToLower(fields["type"]), strings.ToLower(fields["track"])
	f.Origin = at.problem(keyword + " " + strings.Join(strings.Fields(text), " ")).Error()
	number := func(name string, least, most int64) int64 {
		n, fault := strconv.ParseInt(fields[name], 10, 64)
		if err == nil && (fault != nil || n < least || n > most) {
			err = fmt.Errorf("%s needs a number from %d to %d, not %s", name, least, most, quote(fields[name]))
		}
		return n
	}
	oneOf := func(name, value string, choices ...string) {
		if err == nil && !slices.Contains(choices, value) {
			err = fmt.Errorf("%s is %s, not one of %s", name, quote(value), strings.Join(choices, ", "))
		}
	}
	f.gid, f.sid = uint32(number("gen_id", 0, math.MaxUint32)), uint32(number("sig_id", 0, math.MaxUint32))
	switch {
	case err == nil && f.gid == 0 && f.sid != 0:
		return nil, errors.New("a sig_id needs a gen_id other than 0")
	case keyword != "suppress":
		oneOf("type", f.Type, "limit", "threshold", "both")
		oneOf("track", f.Track, "by_src", "by_dst", "by_both", "by_rule", "by_flow")
		f.Count, f.Seconds = int(number("count", -1, math.MaxInt32)), int(min(number("seconds", 0, math.MaxUint32), math.MaxInt32))
	case (f.Track == "") != (f.ip == ""):
		return nil, errors.New("track and ip go together")
	case f.Track != "":
		oneOf("track", f.Track, "by_src", "by_dst", "by_either")
	}
	return f, err
}

// resolveHosts refuses addresses that would silence a rule everywhere for want of a variable.
func (f *filter) resolveHosts(addresses *listReader[AddressSet]) (err error) {
	if f.ip == "" {
		return nil
	}
	switch f.hosts, err = addresses.set(f.ip); {
	case err != nil:
		return err
	case len(f.hosts.undefined) > 0:
		return fmt.Errorf("$%s is not set", f.hosts.undefined[0].name)
	case f.hosts.IsAny() && !f.hosts.IsPlain():
		return fmt.Errorf("%s negates any", quote(f.ip))
	}
	return nil
}
