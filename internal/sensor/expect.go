package sensor

import (
	"fmt"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/rulesets"
)

// maxTraced bounds the rules that a run traces, since each is tried on every input until it alerts.
const maxTraced = 100

// An Expectation makes a run a test of some rules, each of which must alert. They are traced
// in the run itself, because a pipe cannot be read again to learn why one did not.
type Expectation struct {
	ranges []rulesets.SIDRange

	mutex    sync.Mutex
	expected []expectedRule // of the latest rules
	accounts map[*rulesets.Rule]fmt.Stringer
	alerted  map[ruleID]bool
}

type ruleID struct{ gid, sid uint32 }

// An expectedRule is a rule that loaded, or else says why there is none.
type expectedRule struct {
	rule  *rulesets.Rule
	fault string
}

// Expect returns the Expectation that every rule in the ranges alerts, and that each range has one.
func Expect(ranges []rulesets.SIDRange) *Expectation {
	return &Expectation{ranges: ranges, alerted: map[ruleID]bool{}}
}

// watch returns the rules to run in place of the given ones.
func (e *Expectation) watch(rules *inspect.Ruleset) *inspect.Ruleset {
	if e == nil {
		return rules
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.expected, e.accounts = e.choose(rules), map[*rulesets.Rule]fmt.Stringer{}
	for _, one := range e.expected {
		if one.rule == nil || len(e.accounts) == maxTraced {
			continue
		}
		if sharesSID(rules, one.rule) {
			e.accounts[one.rule] = untraced{one.rule}
		} else if traced, account, err := rules.Explain(one.rule.SID, 1); err == nil {
			rules, e.accounts[one.rule] = traced, account
		}
	}
	return rules
}

// sharesSID reports whether an earlier rule has the same sid, and so would be traced in this one's place.
func sharesSID(rules *inspect.Ruleset, rule *rulesets.Rule) bool {
	all := rules.Set().Rules
	return all[slices.IndexFunc(all, func(r *rulesets.Rule) bool { return r.SID == rule.SID })] != rule
}

// untraced is the account of a rule that shares its sid.
type untraced struct{ rule *rulesets.Rule }

func (u untraced) String() string {
	return fmt.Sprintf("rule %d:%d is not traced, because an earlier rule has the same sid: load it alone\n", u.rule.GID, u.rule.SID)
}

// choose lists the rules in the ranges, loaded or skipped, and the ranges that have neither.
func (e *Expectation) choose(rules *inspect.Ruleset) (expected []expectedRule) {
	isMet := make([]bool, len(e.ranges))
	wants := func(gid, sid uint32) (wanted bool) { // the gid is 0 if it is not known
		for i, r := range e.ranges {
			if r.First <= sid && sid <= r.Last && (r.GID == 0 || gid == 0 || r.GID == gid) {
				wanted, isMet[i] = true, true
			}
		}
		return wanted
	}
	known := map[uint32]bool{}
	for _, rule := range rules.Set().Rules {
		if !wants(rule.GID, rule.SID) {
			continue
		}
		known[rule.SID] = true
		if i := slices.IndexFunc(rules.Skipped(), func(p rulesets.Problem) bool { return liesIn(p, rule) }); i >= 0 {
			expected = append(expected, wasSkipped(rules.Skipped()[i]))
		} else {
			expected = append(expected, expectedRule{rule: rule})
		}
	}
	for _, problem := range rules.Set().Skipped {
		if problem.SID != 0 && !known[problem.SID] && wants(0, problem.SID) {
			expected = append(expected, wasSkipped(problem))
		}
	}
	for i, r := range e.ranges {
		switch {
		case isMet[i]:
		case r.First == r.Last:
			expected = append(expected, expectedRule{fault: fmt.Sprintf("no enabled rule has the sid %d", r.First)})
		default:
			expected = append(expected, expectedRule{fault: fmt.Sprintf("no enabled rule has a sid from %d to %d", r.First, r.Last)})
		}
	}
	return expected
}

func liesIn(p rulesets.Problem, rule *rulesets.Rule) bool {
	return p.SID == rule.SID && p.File == rule.File && rule.Line <= p.Line && p.Line <= rule.Problem(len(rule.Text), "").Line
}

func wasSkipped(p rulesets.Problem) expectedRule {
	return expectedRule{fault: "the rule was skipped: " + safetext.String(p.Error())}
}

func (e *Expectation) add(alert *inspect.Alert) {
	if e == nil {
		return
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.alerted[ruleID{alert.Rule.GID, alert.Rule.SID}] = true
	if account, ok := e.accounts[alert.Rule].(interface{ Stop() }); ok {
		account.Stop()
	}
}

// Silent returns an account, in lines, of each expected rule that has not alerted, and how many were expected.
func (e *Expectation) Silent() (accounts []string, expected int) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	for _, one := range e.expected {
		switch rule := one.rule; {
		case rule == nil:
			accounts = append(accounts, one.fault+"\n")
		case e.alerted[ruleID{rule.GID, rule.SID}]:
		case e.accounts[rule] != nil:
			accounts = append(accounts, e.accounts[rule].String())
		default:
			accounts = append(accounts, fmt.Sprintf("sid %d: only the first %d are traced: see dpimatch explain -sid %[1]d\n", rule.SID, maxTraced))
		}
	}
	return accounts, len(e.expected)
}
