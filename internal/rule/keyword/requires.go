package keyword

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/rulesets"
)

// suricataVersion is the release whose rules are understood, for the keyword requires.
var suricataVersion = []int{9, 0, 0}

// features are those of Suricata's optional parts that are here too.
var features = []string{"ja3", "ja4"}

// An Unmet says that a rule is meant for another engine, by its own account. That is no fault.
type Unmet struct{ Reason rulesets.Problem }

func (u Unmet) Error() string { return u.Reason.Error() }

// checkRequirements comes before all else, since such a rule may be written in a syntax that is unknown here.
func checkRequirements(rule *rulesets.Rule) error {
	for _, option := range rule.Options {
		if option.Name != "requires" {
			continue
		}
		for _, requirement := range split(unquote(option.Value), ",") {
			met, err := isMet(requirement)
			if err != nil {
				return rule.Problem(option.Offset, "requires: "+err.Error())
			} else if !met {
				return Unmet{rule.Problem(option.Offset, "the rule is left out: it requires "+requirement)}
			}
		}
	}
	return nil
}

func isMet(requirement string) (bool, error) {
	if ranges, ok := strings.CutPrefix(requirement, "version"); ok {
		return hasVersion(ranges)
	}
	switch kind, name := cutWord(requirement); kind {
	case "feature":
		return slices.Contains(features, name), nil
	case "keyword":
		_, err := lookUp(name, false)
		return err == nil || slices.Contains(keywordNames(), name), nil
	}
	return false, nil
}

var versionBound = regexp.MustCompile(`^\s*([<>]=?)\s*(\d{1,3})(?:\.(\d{1,3}))?(?:\.(\d{1,3}))?(?:-\w+)?\s*`)

// hasVersion reads ranges such as ">= 7.0.4 < 8 | >= 8.0.3", of which one must hold.
func hasVersion(ranges string) (met bool, err error) {
	for bounds := range strings.SplitSeq(ranges, "|") {
		if bounds == "" {
			return false, errors.New("expected an operator and a version")
		}
		holds := true
		for bounds != "" {
			parts := versionBound.FindStringSubmatch(bounds)
			if parts == nil {
				return false, fmt.Errorf("%q is not an operator and a version", strings.TrimSpace(bounds))
			}
			version := make([]int, 3)
			for i := range version {
				version[i], _ = strconv.Atoi(parts[2+i]) // 0 if it is left out
			}
			order := slices.Compare(suricataVersion, version) // -1, 0 or 1
			holds, bounds = holds && relations[parts[1]](uint64(1+order), 1), bounds[len(parts[0]):]
		}
		met = met || holds
	}
	return met, nil
}

// parseConfig reads config. Its one setting that needs no firewall turns off a log that is never written here.
func parseConfig(_ *builder, value string) error {
	if setting, _, _ := strings.Cut(value, ","); !slices.Equal(strings.Fields(setting), []string{"logging", "disable"}) {
		return fmt.Errorf("the setting %q is not supported", strings.TrimSpace(setting))
	}
	return nil
}
