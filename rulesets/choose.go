package rulesets

import (
	"slices"
	"strings"
)

// policies are those that Talos names in its rules' metadata.
var policies = []string{"connectivity", "balanced", "security", "max-detect"}

// selects reports whether a policy or a list has a say in which rules run.
func selects(sources []Source, options Options) bool {
	return options.Policy != "" || slices.ContainsFunc(sources, func(s Source) bool { return EnableList <= s.Kind && s.Kind <= StateList })
}

// choose decides which drafts run. Each step overrides those before it: the rule's own text, the
// configuration's states, the policy, the enable and disable lists, the modify lists, and the flowbits
// that the chosen rules need. Rules that are commented out and stay so are then forgotten.
func (s *Set) choose(files []*parsedFile, c *configuration) {
	c.states = append(c.states, cutStatesWithHeaders(files)...)
	var drafts []*draft
	for _, file := range files {
		drafts = append(drafts, file.drafts...)
	}
	applyStates(drafts, c)
	s.applyPolicy(files)
	s.applyLists(files, drafts)
	s.applyModifications(files, drafts)
	if selects(s.Sources, s.Options) {
		enableSetters(drafts)
	}
	for _, file := range files {
		file.drafts = slices.DeleteFunc(file.drafts, func(d *draft) bool { return d.isCommented && !d.isOn })
	}
}

// DefinesFileType reports whether the rule is one of Snort 3's file_id rules. They say
// what file_type means, never alert, and stay whichever rules are chosen.
func (r *Rule) DefinesFileType() bool {
	const action = "file_id"
	return strings.EqualFold(r.Text[:min(len(r.Text), len(action))], action)
}

func (d *draft) isSignature() bool { return !d.isPattern() && !d.DefinesFileType() }

func applyStates(drafts []*draft, c *configuration) {
	states := statesByID(c.states)
	for _, d := range drafts {
		d.isOn = !d.isCommented && d.enable.or(c.defaultState.or(true) || !d.isSignature())
		if state, ok := states[d.id()]; ok && !d.isCommented && !d.isPattern() {
			d.isOn, d.Action = state.enable.or(d.isOn), state.action
		}
	}
}

// Talos's sids lie in this range, between the reserved ones and those for local rules.
const firstTalosSID, lastTalosSID = 100, 999_999

// applyPolicy runs the rules that the policy names, and no others of Talos's. A rule is taken
// for Talos's by its sid, or if the policy names, or could name, any rule in its file.
func (s *Set) applyPolicy(files []*parsedFile) {
	var listed []ruleState
	name, hasList := s.Options.Policy, false
	for _, file := range files {
		if file.kind == StateList {
			listed, name, hasList = append(listed, file.states...), file.name, true
		}
	}
	if name == "" {
		return
	}
	states, chosen := statesByID(listed), 0
	for _, file := range files {
		isTalos := slices.ContainsFunc(file.drafts, func(d *draft) bool {
			_, isListed := states[d.id()]
			return isListed || slices.ContainsFunc(policies, d.namesPolicy)
		})
		for _, d := range file.drafts {
			if !d.isSignature() || !isTalos && (d.SID < firstTalosSID || d.SID > lastTalosSID) {
				continue
			}
			d.isOn = !hasList && d.namesPolicy(name)
			if state, ok := states[d.id()]; ok {
				d.isOn, d.Action = state.enable.or(false), state.action
			}
			if d.isOn {
				chosen++
			}
		}
	}
	if chosen == 0 {
		s.Warnings = append(s.Warnings, Problem{File: "-policy", Cause: "no rule is in the policy " + name})
	}
}

func (d *draft) namesPolicy(name string) bool {
	if d.fault != nil { // its metadata may lie past the fault, and it must not vanish unnamed
		return strings.Contains(d.Text, "policy "+name)
	}
	for key, value := range d.Metadata() {
		if word, _ := cutWord(value); key == "policy" && strings.TrimSuffix(word, "-ips") == name {
			return true
		}
	}
	return false
}

// enableSetters turns on, without alerts, the rules that change a flowbit which a running rule tests.
func enableSetters(drafts []*draft) {
	setters, isRunning := map[string][]*draft{}, map[ruleID]bool{}
	var pending []*draft
	for _, d := range drafts {
		if d.isOn {
			pending, isRunning[d.id()] = append(pending, d), true
			continue
		}
		for _, name := range d.flowbits("set", "setx", "unset", "toggle") {
			setters[name] = append(setters[name], d)
		}
	}
	for i := 0; i < len(pending); i++ {
		for _, name := range pending[i].flowbits("isset", "isnotset") {
			for _, d := range setters[name] {
				if !isRunning[d.id()] {
					d.isOn, d.Action = true, Log
					d.Options = slices.DeleteFunc(d.Options, func(o Option) bool { return o.Name == "alert" })
					pending, isRunning[d.id()] = append(pending, d), true
				}
			}
			delete(setters, name)
		}
	}
}

// flowbits returns the names in the rule's flowbits options that have one of some commands.
func (r *Rule) flowbits(commands ...string) (names []string) {
	for _, option := range r.Options {
		if option.Name != "flowbits" {
			continue
		}
		command, rest, _ := strings.Cut(unquote(option.Value), ",")
		if list, _, _ := strings.Cut(rest, ","); slices.Contains(commands, strings.ToLower(strings.TrimSpace(command))) {
			for name := range strings.SplitSeq(strings.ReplaceAll(list, "|", "&"), "&") {
				names = append(names, strings.TrimSpace(name))
			}
		}
	}
	return names
}
