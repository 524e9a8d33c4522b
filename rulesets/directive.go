package rulesets

import (
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// beginsDirective reports whether text starts as a line of a snort.conf does.
func beginsDirective(text string) bool {
	n := wordLength(text)
	switch strings.ToLower(text[:n]) {
	case "var", "ipvar", "portvar", "include", "config", "preprocessor", "output", "dynamicpreprocessor",
		"dynamicengine", "dynamicdetection", "threshold", "event_filter", "suppress", "rate_filter":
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

// directive reads one line of configuration. Those that set up Snort itself
// have no meaning here.
func (p *fileParser) directive() {
	line := p.line
	keyword, rest := cutWord(p.logicalLine())
	switch keyword = strings.ToLower(keyword); keyword {
	case "var", "ipvar", "portvar":
		name, value := cutWord(rest)
		value = strings.Trim(value, `="' `)
		if name = strings.TrimPrefix(name, "$"); !isVariableName(name) || value == "" {
			p.warn(line, "expected "+keyword+" NAME VALUE")
			return
		}
		p.definitions = append(p.definitions, definition{name, value, line})
	case "include":
		p.includes = append(p.includes, definition{value: strings.Trim(rest, `"'`), line: line})
	case "config":
		if name, value, _ := strings.Cut(rest, ":"); strings.EqualFold(strings.TrimSpace(name), "classification") {
			p.classification(value, line)
		}
	case "threshold", "event_filter", "suppress", "rate_filter":
		p.warn(line, keyword+" lines are not applied: put a threshold in the rule, or disable it")
	}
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
	if end := strings.IndexAny(text, " \t="); end >= 0 {
		return text[:end], strings.TrimSpace(text[end:])
	}
	return text, ""
}

// classification reads "name,description,priority".
func (p *fileParser) classification(text string, line int) {
	first, last := strings.IndexByte(text, ','), strings.LastIndexByte(text, ',')
	priority, ok := parseNumber(strings.TrimSpace(text[last+1:]))
	if first == last || !ok {
		p.warn(line, "expected config classification: NAME,DESCRIPTION,PRIORITY")
		return
	}
	if p.classifications == nil {
		p.classifications = map[string]classification{}
	}
	name := strings.ToLower(strings.TrimSpace(text[:first]))
	p.classifications[name] = classification{textfile.ToUTF8(strings.TrimSpace(text[first+1 : last])), int(priority)}
}
