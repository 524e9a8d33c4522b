package rulesets

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// fileWithIncludes reads a file, then the files that its include lines name.
// Members of a tarball include nothing: a download must not reach outside itself.
func (r *reader) fileWithIncludes(name string, kind Kind) {
	before := len(r.sources)
	r.file(name, kind)
	if kind == PatternList || len(r.sources) != before+1 || r.sources[before].Name != name {
		return
	}
	source := r.sources[before]
	source.Kind, source.Text = ConfigFile, textfile.Normalize(source.Text)
	if !strings.Contains(source.Text, "include ") && !strings.Contains(source.Text, "include\t") {
		return
	}
	parsed := parseSource(source, nil)
	for _, d := range parsed.definitions {
		r.pathVariables[d.name] = r.expandPath(d.value)
	}
	for _, include := range parsed.includes {
		target := r.expandPath(include.value)
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(name), target)
		}
		_, err := os.Stat(target)
		switch {
		case kind == ConfigFile && (err != nil || strings.HasSuffix(target, ".rules")):
			// A snort.conf is often copied without the many files that it names.
		case err != nil:
			r.errs = append(r.errs, Problem{File: name, Line: include.line, Cause: "cannot find the included file " + target})
		default:
			r.fileWithIncludes(target, kind)
		}
	}
}

func (r *reader) expandPath(text string) string {
	const maxPathBytes = 4096 // definitions can double each other's length
	expanded := os.Expand(text[:min(len(text), maxPathBytes)], func(name string) string {
		if value, ok := r.pathVariables[name]; ok {
			return value
		}
		return "$" + name
	})
	return expanded[:min(len(expanded), maxPathBytes)]
}
