package rulesets

import (
	"errors"
	"slices"
	"strings"
)

// A ruleSwitch says whether a rule runs, or leaves that to something else.
type ruleSwitch uint8

const (
	inherit ruleSwitch = iota
	switchOn
	switchOff
)

var switches = map[string]ruleSwitch{
	"": switchOn, "yes": switchOn, "enabled": switchOn, "no": switchOff, "disabled": switchOff, "inherit": inherit,
}

func (s ruleSwitch) or(isOn bool) bool { return s == switchOn || s == inherit && isOn }

// A ruleState sets the switch and the action of a rule that stands elsewhere.
// Snort 3 writes it "block ( gid:1; sid:5; enable:yes; )", and Snort 2 "rule_state 5, 1, enabled, drop".
type ruleState struct {
	ruleID
	enable ruleSwitch
	action Action
}

func (d *draft) isState() bool { return d.fault == nil && d.hasSwitch && len(d.Options) == 0 }

func (d *draft) state() ruleState { return ruleState{d.id(), d.enable, d.Action} }

func parseRuleState(text string) (s ruleState, err error) {
	words := strings.Fields(strings.ToLower(strings.ReplaceAll(text, ",", " ")))
	var ok [4]bool
	if len(words) == len(ok) {
		s.sid, ok[0] = parseNumber(words[0])
		s.gid, ok[1] = parseNumber(words[1])
		s.enable, ok[2] = switches[words[2]]
		s.action, ok[3] = actions[words[3]]
	}
	if ok != [...]bool{true, true, true, true} {
		return s, errors.New("expected rule_state SID, GID, enabled or disabled, ACTION")
	}
	return s, nil
}

// beginsStub reports whether text starts as a rule without a header does.
func beginsStub(text string) bool {
	return beginsRule(text) && strings.HasPrefix(text[skipFiller(text, wordLength(text)):], "(")
}

// cutStatesWithHeaders takes the states out of the drafts. With a header, one reads
// like a rule that tests nothing else, and is so unless another rule has its sid.
func cutStatesWithHeaders(files []*parsedFile) (states []ruleState) {
	if !slices.ContainsFunc(files, func(f *parsedFile) bool { return slices.ContainsFunc(f.drafts, (*draft).isState) }) {
		return nil
	}
	hasRule := map[ruleID]bool{}
	for _, file := range files {
		for _, d := range file.drafts {
			hasRule[d.id()] = hasRule[d.id()] || !d.isState() && !d.isCommented
		}
	}
	for _, file := range files {
		file.drafts = slices.DeleteFunc(file.drafts, func(d *draft) bool {
			isState := d.isState() && !d.isCommented && hasRule[d.id()]
			if isState {
				states = append(states, d.state())
			}
			return isState
		})
	}
	return states
}

func statesByID(states []ruleState) map[ruleID]ruleState {
	byID := make(map[ruleID]ruleState, len(states))
	for _, s := range states {
		byID[s.ruleID] = s
	}
	return byID
}
