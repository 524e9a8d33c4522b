package rulesets

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// beginsDirective reports whether text starts as a line of a snort.conf does.
func beginsDirective(text string) bool {
	n := wordLength(text)
	switch strings.ToLower(text[:n]) {
	case "var", "ipvar", "portvar", "include", "config", "preprocessor", "output", "dynamicpreprocessor",
		"dynamicengine", "dynamicdetection", "threshold", "event_filter", "suppress", "rate_filter",
		"rule_state", "ruletype", "attribute_table":
		next := skipBlanks(text, n)
		return next > n && next < len(text) && text[next] != ':' && !isConfigRule(text)
	}
	return false
}

// isConfigRule tells Suricata's action config, which a header follows, from Snort's "config name: value".
func isConfigRule(text string) bool {
	var room [fullHeaderFields + 1]field
	fields, _, err := splitHeader(text, room[:0])
	return err == nil && len(fields) == fullHeaderFields && strings.EqualFold(fields[0].text, "config") && isArrow(fields[4].text)
}

// A directive is a line of a snort.conf.
type directive struct {
	place
	keyword, text string
}

// directive reads one line of configuration.
func (p *fileParser) directive() {
	at := place{p.name, p.line}
	isRule := beginsRule(p.text[p.position:])
	keyword, rest := cutWord(p.logicalLine())
	keyword = strings.ToLower(keyword)
	if end := strings.IndexByte(p.text[p.position:], '}'); keyword == "ruletype" && end >= 0 && !strings.Contains(rest, "}") {
		p.advance(p.position + end + 1)
	}
	if p.hasRules = p.hasRules || isRule; !isRule {
		p.directives = append(p.directives, directive{at, keyword, rest})
		p.takeDirective(at, keyword, rest)
	}
}

// takeDirective notes what a directive says of rules. Those that set up Snort itself have no meaning here.
func (f *parsedFile) takeDirective(at place, keyword, text string) {
	var err error
	switch keyword {
	case "var", "ipvar", "portvar":
		if name, value := cutDefinition(text); isVariableName(name) && value != "" {
			f.definitions = append(f.definitions, definition{name, value, at.line})
		} else {
			err = errors.New("expected " + keyword + " NAME VALUE")
		}
	case "config":
		name, value, _ := strings.Cut(text, ":")
		err = f.takeConfig(strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(value))
	case "threshold", "event_filter", "suppress":
		if filter, fault := parseFilter(at, keyword, text); fault == nil {
			f.filters = append(f.filters, filter)
		} else {
			err = fmt.Errorf("%s is not applied: %w", keyword, fault)
		}
	case "rule_state":
		var state ruleState
		if state, err = parseRuleState(text); err == nil {
			f.states = append(f.states, state)
		}
	case "rate_filter":
		err = errors.New("rate_filter is not applied: a rule keeps its action at any rate")
	default:
		if strings.Contains(text, "sig_id") {
			err = fmt.Errorf("%s is not suppress, threshold or event_filter", quote(keyword))
		}
	}
	if err != nil {
		f.warnings = append(f.warnings, at.problem(err.Error()))
	}
}

func cutDefinition(text string) (name, value string) {
	name, value = cutWord(text)
	return strings.TrimPrefix(name, "$"), strings.Trim(value, `="' `)
}

func (f *parsedFile) takeConfig(name, value string) error {
	switch name {
	case "classification":
		return f.takeClassification(value)
	case "reference":
		system, prefix := cutWord(value)
		if f.references == nil {
			f.references = map[string]string{}
		}
		f.references[strings.ToLower(system)] = prefix
	case "order":
		f.order = nil
		for word := range strings.FieldsSeq(strings.ToLower(strings.ReplaceAll(value, ",", " "))) {
			if action, ok := actions[word]; ok {
				f.order = append(f.order, action)
			}
		}
		if !slices.Contains(f.order, Pass) {
			return errors.New("the order of actions is not applied: it lacks pass")
		}
	case "default_rule_state":
		f.defaultState = switches[strings.ToLower(value)]
	}
	return nil
}

// logicalLine consumes a line and those that backslashes or an open list join
// to it, and returns them without comments.
func (p *fileParser) logicalLine() string {
	var joined strings.Builder
	for depth := 0; ; {
		end := lineEnd(p.text, p.position)
		line, _, _ := strings.Cut(p.text[p.position:end], "#")
		line, continued := strings.CutSuffix(strings.TrimSpace(line), `\`)
		joined.WriteString(line)
		depth += strings.Count(line, "[") - strings.Count(line, "]")
		p.advance(min(end+1, len(p.text)))
		next := p.text[skipBlanks(p.text, p.position):]
		if !continued && depth <= 0 || next == "" || beginsRule(next) || beginsDirective(next) {
			return joined.String()
		}
		joined.WriteByte(' ')
	}
}

func cutWord(text string) (word, rest string) {
	if end := strings.IndexAny(text, " \t=\u00a0"); end >= 0 {
		return text[:end], strings.TrimSpace(text[end:])
	}
	return text, ""
}

// takeClassification reads "name,description,priority".
func (f *parsedFile) takeClassification(text string) error {
	first, last := strings.IndexByte(text, ','), strings.LastIndexByte(text, ',')
	priority, ok := parseNumber(strings.TrimSpace(text[last+1:]))
	if first == last || !ok {
		return errors.New("expected config classification: NAME,DESCRIPTION,PRIORITY")
	}
	if f.classifications == nil {
		f.classifications = map[string]classification{}
	}
	name := strings.ToLower(strings.TrimSpace(text[:first]))
	f.classifications[name] = classification{textfile.ToUTF8(strings.TrimSpace(text[first+1 : last])), int(priority)}
	return nil
}
