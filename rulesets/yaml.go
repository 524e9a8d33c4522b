package rulesets

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// readYAML takes the variables of a suricata.yaml that comes without its files, as in a tarball of rules.
func (f *parsedFile) readYAML(text string) {
	var out settingsWriter
	loader := yamlLoader{out: new(settingsWriter), open: func(string, place) (string, string, error) { return "", "", nil }}
	config := new(yamlTree)
	if problem, ok := errors.AsType[Problem](loader.load(config, f.name, text, false)); ok {
		out.add(place{problem.File, problem.Line}, "warning", "its variables were not read:", problem.Cause)
	}
	config.writeVariables(&out)
	config.writeLists(&out, false)
	f.readSettings(string(out.text))
}

func (t *yamlTree) writeVariables(out *settingsWriter) {
	for _, group := range []*yamlTree{t.get("vars.address-groups"), t.get("vars.port-groups")} {
		if group == nil {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(group.children)) {
			out.variable(group.children[name].place, name, group.children[name].text())
		}
	}
}

// suricataConfig follows a suricata.yaml.
func (r *reader) suricataConfig(name, text string) error {
	loader := yamlLoader{out: &r.settings, open: func(included string, from place) (path, text string, err error) {
		// Suricata looks beside the main file, whichever includes.
		if path = cmp.Or(r.locate(included, place{file: name}), r.locate(included, from)); path == "" {
			r.reportMissing(included, from, r.withRules)
			return "", "", nil
		}
		text, err = r.textOf(path)
		return path, text, err
	}}
	config := new(yamlTree)
	if err := loader.load(config, name, text, false); err != nil {
		return err
	}
	r.settings.add(place{file: name}, "engine", Suricata)
	config.writeVariables(&r.settings)
	config.writeLists(&r.settings, true)
	if order := config.get("action-order"); order.text() != "" {
		r.settings.add(order.place, "config order:", strings.Trim(order.text(), "[]"))
	}
	for _, item := range config.get("rule-files").items() {
		if item.text() != "" {
			r.ruleFiles(config.get("default-rule-path").text(), item)
		}
	}
	// Without the first two the same rules alert, and classtypes and references have their defaults.
	r.companion(config.get("classification-file"), "classification.config", false)
	r.companion(config.get("reference-config-file"), "reference.config", false)
	r.companion(config.get("threshold-file"), "threshold.config", r.withRules)
	noteUnappliedInYAML(&r.settings, config)
	return nil
}

// ruleFiles reads the files that an item of rule-files names, perhaps by a shell's pattern.
func (r *reader) ruleFiles(folder string, item *yamlTree) {
	r.namesRules = true
	pattern := item.text()
	if !filepath.IsAbs(pattern) {
		pattern = filepath.Join(folder, pattern)
	}
	var paths []string
	if path := r.locate(pattern, place{file: r.root}); path != "" {
		paths = []string{path}
	} else if paths, _ = filepath.Glob(filepath.Join(filepath.Dir(r.root), pattern)); paths == nil || filepath.IsAbs(pattern) {
		paths, _ = filepath.Glob(pattern)
	}
	if paths == nil {
		r.reportMissing(pattern, item.place, r.withRules)
	}
	for _, path := range paths {
		if err := checkRegular(path); r.withRules && err != nil {
			r.errs = append(r.errs, item.problem(err.Error()))
		} else if r.withRules {
			r.fileWithIncludes(path, RuleFile)
		}
	}
}

// companion reads the file that a key names. Without the key, Suricata looks for its usual name among its configuration.
func (r *reader) companion(key *yamlTree, usualName string, isNeeded bool) {
	path := filepath.Join(filepath.Dir(r.root), usualName)
	if key.text() != "" {
		if path = r.locate(key.text(), place{file: r.root}); path == "" {
			r.reportMissing(key.text(), key.place, isNeeded)
		}
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		r.fileWithIncludes(path, ConfigFile)
	} else if err := checkRegular(path); err != nil && key != nil {
		r.errs = append(r.errs, key.problem(err.Error()))
	}
}
