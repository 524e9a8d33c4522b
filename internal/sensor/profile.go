package sensor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
)

// A Profile measures the rules of a run; after a reload, the new ones. The zero value is ready.
type Profile struct {
	mutex sync.Mutex
	read  func() []inspect.RuleProfile
}

// watch returns the rules to run in place of the given ones.
func (p *Profile) watch(rules *inspect.Ruleset) *inspect.Ruleset {
	if p != nil {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		rules, p.read = rules.Profile()
	}
	return rules
}

// String lists the rules that were evaluated, the slowest first.
func (p *Profile) String() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.read == nil {
		return ""
	}
	list := p.read()
	slices.SortStableFunc(list, func(a, b inspect.RuleProfile) int { return cmp.Compare(b.Time, a.Time) })
	var total time.Duration
	for _, one := range list {
		total += one.Time
	}
	var text strings.Builder
	fmt.Fprintf(&text, "profile: %d rules evaluated, in %.3f ms\n", len(list), total.Seconds()*1e3)
	fmt.Fprintf(&text, "%10s %6s %10s %9s  %-11s %s\n", "ms", "share", "wakes", "matches", "rule", "message")
	for _, one := range list {
		fmt.Fprintf(&text, "%10.3f %5.1f%% %10d %9d  %-11s %s\n", one.Time.Seconds()*1e3, 100*float64(one.Time)/float64(max(total, 1)),
			one.Wakes, one.Matches, fmt.Sprint(one.Rule.GID, ":", one.Rule.SID), safetext.String(one.Rule.Message))
	}
	return text.String()
}
