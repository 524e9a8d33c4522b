package rulesets

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// A yamlTree is a suricata.yaml with its includes, put together as Suricata does: a key may hold dots,
// "_" in one is "-", and a key that comes again replaces the first. A nil tree is a key that is not there.
type yamlTree struct {
	place
	value    *yaml.Node // a scalar or a sequence
	children map[string]*yamlTree
}

func (t *yamlTree) get(path string) *yamlTree {
	for key := range strings.SplitSeq(path, ".") {
		if t != nil {
			t = t.children[key]
		}
	}
	return t
}

func (t *yamlTree) text() string {
	if t == nil || t.value == nil || t.value.Tag == "!!null" {
		return ""
	}
	return strings.TrimSpace(yamlList(t.value))
}

// items returns those of a sequence, or a scalar as the only one.
func (t *yamlTree) items() (items []*yamlTree) {
	if t.text() == "" {
		return nil
	}
	if t.value.Kind != yaml.SequenceNode {
		return []*yamlTree{t}
	}
	for _, node := range t.value.Content {
		items = append(items, &yamlTree{place: place{t.file, node.Line}, value: node})
	}
	return items
}

// yamlList turns a value back into the text of a list. Unless it is in quotes,
// YAML has taken its brackets for a sequence, and "!80" for a tag.
func yamlList(node *yaml.Node) string {
	text := node.Value
	switch node.Kind {
	case yaml.AliasNode:
		if text = node.Alias.Value; !slices.ContainsFunc(node.Alias.Content, func(n *yaml.Node) bool { return n.Kind != yaml.ScalarNode }) {
			text = yamlList(node.Alias)
		}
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

const (
	maxYAMLBytes    = 8 << 20 // of one file; the stock one has 100 KB
	maxYAMLIncludes = 256
)

// A yamlLoader builds a yamlTree.
type yamlLoader struct {
	// open returns an included file, or a path of "" to go on without it.
	open     func(name string, from place) (path, text string, err error)
	out      *settingsWriter
	loading  []string
	includes int
}

func (l *yamlLoader) load(into *yamlTree, file, text string, inVars bool) error {
	if len(text) > maxYAMLBytes {
		return place{file: file}.problem(fmt.Sprintf("more than %d MB of YAML", maxYAMLBytes>>20))
	}
	l.loading = append(l.loading, file)
	defer func() { l.loading = l.loading[:len(l.loading)-1] }()
	documents, err := l.parse(file, tidyYAML(text))
	for _, document := range documents {
		if err == nil && len(document.Content) > 0 {
			err = l.merge(into, file, document.Content[0], inVars)
		}
	}
	return err
}

var (
	trailingSpace = regexp.MustCompile(`(?m)[ \t]+$`)
	// The template that Suricata ships has @name@ where its build puts a path or a "#".
	placeholderLine  = regexp.MustCompile(`(?m)^( *)@\w+@`)
	placeholderValue = regexp.MustCompile(`(?m)^([^#"'\n]*[:-] +)(@\w+@[^\s"]*)`)
	neededSection    = regexp.MustCompile(`^(vars|include|datasets|geoip.database|default.reputation.path|reputation.files|reputation.categories.file|default.rule.path|rule.files|threshold.file|classification.file|reference.config.file|action.order)\b`)
	yamlFault        = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)
)

func tidyYAML(text string) string {
	text = trailingSpace.ReplaceAllString(strings.ReplaceAll(textfile.ToUTF8(text), "\u00a0", " "), "")
	if strings.Contains(text, "@") {
		text = placeholderValue.ReplaceAllString(placeholderLine.ReplaceAllString(text, "$1#"), `$1"$2"`)
	}
	return text
}

// parse reads a file whole or, failing that, one top-level key at a time. A
// fault under a key that has no bearing on the rules is then only a warning.
func (l *yamlLoader) parse(file, text string) (documents []*yaml.Node, err error) {
	whole := new(yaml.Node)
	if yaml.Unmarshal([]byte(text), whole) == nil {
		return []*yaml.Node{whole}, nil
	}
	for linesBefore := 0; text != ""; {
		end := min(lineEnd(text, 0)+1, len(text))
		for end < len(text) && (!wordBytes[text[end]] || text[end] == '-') {
			end = min(lineEnd(text, end)+1, len(text))
		}
		section, document := text[:end], new(yaml.Node)
		if err := yaml.Unmarshal([]byte(section), document); err == nil {
			shiftLines(document, linesBefore)
			documents = append(documents, document)
		} else {
			at, cause := place{file, linesBefore + 1}, err.Error()
			if parts := yamlFault.FindStringSubmatch(cause); parts != nil {
				line, _ := strconv.Atoi(parts[1])
				at.line, cause = linesBefore+max(line, 1), parts[2]
			}
			if strings.Contains(section, "\n\t") {
				cause += ": indent with spaces, not tabs"
			}
			if linesBefore == 0 || len(l.loading) > 1 || neededSection.MatchString(section) {
				return nil, at.problem("not YAML: " + cause)
			}
			l.out.add(at, "warning", "this part is not YAML, and is passed over:", cause)
		}
		linesBefore, text = linesBefore+strings.Count(section, "\n"), text[end:]
	}
	return documents, nil
}

func shiftLines(node *yaml.Node, by int) {
	node.Line += by
	for _, inner := range node.Content {
		shiftLines(inner, by)
	}
}

// merge puts a node into the tree. Under "vars" a key adds to one of its name, where Suricata
// would forget the earlier variables and refuse the rules that use them.
func (l *yamlLoader) merge(into *yamlTree, file string, node *yaml.Node, inVars bool) error {
	switch {
	case node.Tag == "!include":
		return l.include(into, place{file, node.Line}, node.Value, inVars)
	case node.Kind != yaml.MappingNode:
		into.place, into.value = place{file, node.Line}, node
		return nil
	}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value, at := pair[0].Value, pair[1], place{file, pair[0].Line}
		var err error
		if key == "include" {
			for _, item := range (&yamlTree{place: at, value: value}).items() {
				err = errors.Join(err, l.include(into, item.place, item.text(), inVars))
			}
		} else {
			child, isVars := into.child(key, at, inVars)
			err = l.merge(child, file, value, isVars)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *yamlTree) child(path string, at place, inVars bool) (_ *yamlTree, isVars bool) {
	for key := range strings.SplitSeq(path, ".") {
		if t.children == nil {
			t.children = map[string]*yamlTree{}
		}
		if !inVars || strings.HasSuffix(key, "_groups") {
			key = strings.ReplaceAll(key, "_", "-")
		}
		inVars = inVars || key == "vars"
		if t.children[key] == nil || !inVars && !strings.Contains(path, ".") {
			t.children[key] = &yamlTree{place: at}
		}
		t = t.children[key]
	}
	return t, inVars
}

func (l *yamlLoader) include(into *yamlTree, from place, name string, inVars bool) error {
	if l.includes++; l.includes > maxYAMLIncludes {
		return from.problem(fmt.Sprintf("more than %d includes", maxYAMLIncludes))
	}
	switch path, text, err := l.open(name, from); {
	case err != nil:
		return from.problem(err.Error())
	case path == "":
		return nil
	case slices.Contains(l.loading, path):
		return from.problem(path + " includes itself")
	default:
		return l.load(into, path, text, inVars)
	}
}
