package rulesets

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A place is a line of a file, from 1, or 0 for the whole file.
type place struct {
	file string
	line int
}

func (p place) problem(cause string) Problem {
	return Problem{File: p.file, Line: p.line, Cause: cause}
}

// A settingsWriter notes what a configuration comes to, so that [Parse] needs neither its includes
// nor the environment. Compiled files hold this text. Each line is a place and a directive:
//
//	"snort.lua" 12 suppress gen_id 1, sig_id 384
//
// The directives are those of a snort.conf, and "engine DIALECT", "list ...", "warning TEXT" and "unapplied TEXT".
// "thresholds" stands for a file of them that was passed over among the rules.
type settingsWriter struct{ text []byte }

func (w *settingsWriter) add(at place, words ...any) {
	w.text = fmt.Appendf(w.text, "%q %d %s\n", at.file, at.line, strings.Join(strings.Fields(fmt.Sprintln(words...)), " "))
}

func (w *settingsWriter) variable(at place, name, value string) {
	if strings.TrimSpace(value) == "" {
		value = "[]" // the rules that use it will say that the list is empty
	}
	w.add(at, "var", name, value)
}

func (f *parsedFile) readSettings(text string) {
	for line := range strings.Lines(text) {
		quoted, _ := strconv.QuotedPrefix(line)
		number, directive := cutWord(strings.TrimSpace(line[len(quoted):]))
		var at place
		at.file, _ = strconv.Unquote(quoted)
		at.line, _ = strconv.Atoi(number)
		switch keyword, rest := cutWord(directive); keyword {
		case "engine":
			_ = f.engine.UnmarshalText([]byte(rest)) // an unknown one is as good as none
		case "warning":
			f.warnings = append(f.warnings, at.problem(rest))
		case "list":
			f.lists = append(f.lists, parseList(at, rest))
		case "thresholds":
			f.passedOver = append(f.passedOver, at)
		case "unapplied":
			f.unapplied = append(f.unapplied, at.problem(rest))
		default:
			f.takeDirective(at, keyword, rest)
		}
	}
}

// A configuration is what the files say for all rules. Of two values, the later wins.
type configuration struct {
	engine       Dialect // whose files these are; Auto if that is unknown
	order        []Action
	defaultState ruleSwitch
	references   map[string]string
	filters      []*filter
	states       []ruleState
	unapplied    []Problem
	passedOver   []place // the files of thresholds that lie among the rules
}

// unreadThresholds names the files of thresholds that lie among the rules, unless the configuration has led to them.
func (c *configuration) unreadThresholds() (warnings []Problem) {
	for _, at := range c.passedOver {
		if !slices.ContainsFunc(c.filters, func(f *filter) bool { return filepath.Base(f.file) == filepath.Base(at.file) }) {
			warnings = append(warnings, at.problem("passed over: it holds thresholds, which apply only if -config leads to it"))
		}
	}
	return warnings
}

func configurationOf(files []*parsedFile) *configuration {
	all := &configuration{references: map[string]string{}}
	for _, f := range files {
		all.engine, all.defaultState = cmp.Or(f.engine, all.engine), cmp.Or(f.defaultState, all.defaultState)
		if f.order != nil {
			all.order = f.order
		}
		maps.Copy(all.references, f.references)
		all.filters = append(all.filters, f.filters...)
		all.unapplied = append(all.unapplied, f.unapplied...)
		all.passedOver = append(all.passedOver, f.passedOver...)
		if f.kind != StateList {
			all.states = append(all.states, f.states...)
		}
	}
	return all
}
