package rulesets

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A SIDRange names the rules whose sids lie from First to Last.
type SIDRange struct {
	GID         uint32 // 0 for any
	First, Last uint32
}

// ParseSIDRanges reads a list such as "2001, 1:3000-3099". Commas, spaces or
// line breaks part the items, and "#" begins a comment, as in the
// enable.conf and disablesid.conf of rule managers.
func ParseSIDRanges(text string) ([]SIDRange, error) {
	var ranges []SIDRange
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		for item := range strings.FieldsSeq(strings.ReplaceAll(line, ",", " ")) {
			from, upTo, isRange := strings.Cut(item, "-")
			if !isRange {
				upTo = from
			}
			gid, first, ok1 := parseRuleID(from)
			lastGID, last, ok2 := parseRuleID(upTo)
			if !ok1 || !ok2 || last < first || lastGID != 0 && lastGID != gid {
				return nil, fmt.Errorf("%s is not SID, GID:SID or a range FIRST-LAST", quote(item))
			}
			ranges = append(ranges, SIDRange{gid, first, last})
		}
	}
	return ranges, nil
}

func parseRuleID(text string) (gid, sid uint32, ok bool) {
	group, number, hasGroup := strings.Cut(text, ":")
	if !hasGroup {
		group, number = "0", text
	}
	gid, ok1 := parseNumber(group)
	sid, ok2 := parseNumber(number)
	return gid, sid, ok1 && ok2
}

func parseNumber(text string) (uint32, bool) {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0, false
	}
	return uint32(n), true
}

func inRanges(ranges []SIDRange, rule *Rule) bool {
	return slices.ContainsFunc(ranges, func(r SIDRange) bool {
		return r.First <= rule.SID && rule.SID <= r.Last && (r.GID == 0 || r.GID == rule.GID)
	})
}
