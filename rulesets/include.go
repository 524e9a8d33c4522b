package rulesets

import (
	"cmp"
	"os"
	"regexp"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// namedFile reads a file that the user has named for its rules or patterns.
func (r *reader) namedFile(name string, kind Kind) {
	r.root = name
	if kind == RuleFile && formatByName(Source{Name: name}, "") != confFormat {
		if err := r.configuration(name, false); err != nil {
			r.errs = append(r.errs, err)
		}
		return
	}
	r.fileWithIncludes(name, kind)
	r.flushSettings()
}

// fileWithIncludes reads a file, then the files that its include lines name.
// Members of a tarball include nothing: a download must not reach outside itself.
func (r *reader) fileWithIncludes(name string, kind Kind) {
	before := len(r.sources)
	r.file(name, kind)
	if kind == PatternList || len(r.sources) != before+1 || r.sources[before].Name != name {
		return
	}
	source := r.sources[before]
	source.Text = textfile.Normalize(source.Text)
	if !isRulesName(name) || strings.Contains(source.Text, "include ") || strings.Contains(source.Text, "include\t") {
		r.followIncludes(source)
	}
}

func isRulesName(name string) bool { return strings.HasSuffix(slashedName(name), ".rules") }

// followIncludes reads the files that a source includes, and notes its directives.
func (r *reader) followIncludes(source Source) {
	file := &parsedFile{name: source.Name}
	(&fileParser{parsedFile: file, text: textfile.Normalize(source.Text)}).run()
	r.namesRules = r.namesRules || file.hasRules
	r.directives = append(r.directives, file.directives...)
	hasIncluded := false
	for _, d := range file.directives {
		switch d.keyword {
		case "var", "ipvar", "portvar":
			name, value := cutDefinition(d.text)
			if _, isKnown := r.pathVariables[name]; isKnown && hasIncluded && value != "" {
				r.settings.variable(d.place, name, value) // the included files come later among the sources, and would win
			}
			r.pathVariables[name] = r.expandPath(value)
		case "include":
			hasIncluded = true
			r.include(r.expandPath(strings.Trim(d.text, `"'`)), d.place, source.Kind)
		}
	}
}

// include reads the file that a line names. As a ConfigFile, one of rules is only looked for.
func (r *reader) include(name string, from place, kind Kind) {
	r.namesRules = r.namesRules || isRulesName(name)
	path := r.locate(name, from)
	switch err := checkRegular(path); {
	case path == "":
		r.reportMissing(name, from, kind == RuleFile)
	case kind == ConfigFile && isRulesName(name):
	case err != nil:
		r.errs = append(r.errs, from.problem(err.Error()))
	default:
		r.fileWithIncludes(path, kind)
	}
}

// parenthesized matches Snort 2's $(NAME), $(NAME:-default) and $(NAME:?message).
var parenthesized = regexp.MustCompile(`\$\(([^()]*)\)`)

func (r *reader) expandPath(text string) string {
	const maxPathBytes = 4096 // definitions can double each other's length
	text = parenthesized.ReplaceAllString(text[:min(len(text), maxPathBytes)], "$${$1}")
	expanded := os.Expand(text, func(reference string) string {
		name, otherwise, _ := strings.Cut(reference, ":")
		if value := cmp.Or(r.overrides[name], r.pathVariables[name]); value != "" {
			return value
		}
		if value, ok := strings.CutPrefix(otherwise, "-"); ok {
			return value
		}
		return "$" + name
	})
	return expanded[:min(len(expanded), maxPathBytes)]
}
