package rulesets

import (
	"regexp"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// readYAML takes the variables of a suricata.yaml.
func (f *parsedFile) readYAML(text string) {
	type groups struct {
		Addresses yaml.Node `yaml:"address-groups"`
		Ports     yaml.Node `yaml:"port-groups"`
	}
	var config struct{ Vars groups }
	if err := yaml.Unmarshal([]byte(varsSection(textfile.ToUTF8(text))), &config); err != nil {
		f.warn(0, "its variables were not read: "+strings.Join(strings.Fields(err.Error()), " "))
		return
	}
	for _, group := range []yaml.Node{config.Vars.Addresses, config.Vars.Ports} {
		for i := 0; i+1 < len(group.Content); i += 2 {
			name := group.Content[i]
			f.definitions = append(f.definitions, definition{name.Value, yamlList(group.Content[i+1]), name.Line})
		}
	}
}

// varsSection blanks every line outside "vars:". Suricata accepts things in
// the rest, such as repeated keys, that a strict YAML parser does not.
func varsSection(text string) string {
	var section strings.Builder
	inside := false
	for line := range strings.Lines(text) {
		if wordBytes[line[0]] {
			inside = strings.HasPrefix(line, "vars:")
		}
		if !inside {
			line = "\n"
		}
		section.WriteString(line)
	}
	return section.String()
}

// yamlList turns a value back into the text of a list. Unless it is in quotes,
// YAML has taken its brackets for a sequence, and "!80" for a tag.
func yamlList(node *yaml.Node) string {
	text := node.Value
	switch node.Kind {
	case yaml.AliasNode:
		text = node.Alias.Value
	case yaml.SequenceNode:
		items := make([]string, len(node.Content))
		for i, item := range node.Content {
			items[i] = yamlList(item)
		}
		text = "[" + strings.Join(items, ",") + "]"
	}
	if node.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(node.Tag, "!!") {
		text = node.Tag + text
	}
	return text
}

const luaTerm = `'[^'\n]*'|"[^"\n]*"|\[\[(?s:.*?)\]\]|[A-Z][A-Z0-9_]*`

var luaSyntax = sync.OnceValues(func() (assignment, term *regexp.Regexp) {
	return regexp.MustCompile(`(?m)^[ \t]*([A-Z][A-Z0-9_]*)\s*=\s*((?:` + luaTerm + `)(?:\s*\.\.\s*(?:` + luaTerm + `))*)`),
		regexp.MustCompile(luaTerm)
})

// readLua takes the variables of a snort.lua: names in capitals that are
// given strings, other such names, or the two joined by "..". No Lua is run.
func (f *parsedFile) readLua(text string) {
	assignment, term := luaSyntax()
	line, counted := 1, 0
	for _, at := range assignment.FindAllStringSubmatchIndex(text, -1) {
		var value strings.Builder
		for _, piece := range term.FindAllString(text[at[4]:at[5]], -1) {
			switch piece[0] {
			case '\'', '"':
				value.WriteString(piece[1 : len(piece)-1])
			case '[':
				value.WriteString(piece[2 : len(piece)-2])
			default:
				value.WriteString("$" + piece + " ")
			}
		}
		line, counted = line+strings.Count(text[counted:at[0]], "\n"), at[0]
		f.definitions = append(f.definitions, definition{text[at[2]:at[3]], value.String(), line})
	}
}
