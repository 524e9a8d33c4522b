package rulesets

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// ReadSetup reads configurations with all that they include: a snort.lua, which is run in a sandbox,
// a suricata.yaml, a snort.conf, a threshold.config and the like. The variables, which should be
// those of the [Options], override theirs, also where Lua or the path of an include builds on one.
//
// With withRules, the sources hold the rules that the configurations name, or the [Starter] rules if
// they name none, and a file that is missing is an error. Otherwise it is one of the Set's Warnings.
//
// If a configuration itself cannot be read or run, there are no sources. After any other error there are the rest.
func ReadSetup(paths []string, variables map[string]string, withRules bool) ([]Source, error) {
	r := newReader()
	r.overrides, r.withRules = variables, withRules
	for i, name := range paths {
		if err := r.configuration(name, slices.ContainsFunc(paths[i+1:], isLuaName)); err != nil {
			for _, absent := range r.absent { // they may be the cause
				r.errs = append(r.errs, absent)
			}
			return nil, errors.Join(append(r.errs, err)...)
		}
	}
	if withRules && !r.namesRules {
		r.sources = append(r.sources, Starter())
	}
	return r.sources, errors.Join(r.errs...)
}

// A setup is what a reader knows of the configuration that it follows.
type setup struct {
	overrides  variables
	withRules  bool
	namesRules bool
	hasEngine  bool // a configuration has shown whose it is

	root          string // the file that the user named
	pathVariables variables
	settings      settingsWriter
	absent        []Problem   // the missing files that are no error
	directives    []directive // of a snort.conf and the files that it includes
	lua           *luaConfig
}

type configFormat uint8

const (
	confFormat configFormat = iota
	luaFormat
	yamlFormat
)

func isLuaName(name string) bool { return strings.EqualFold(filepath.Ext(name), ".lua") }

func formatByName(source Source, text string) configFormat {
	switch extension := strings.ToLower(filepath.Ext(source.Name)); {
	case extension == ".lua":
		return luaFormat
	case extension == ".yaml" || extension == ".yml" || strings.HasPrefix(text, "%YAML"):
		return yamlFormat
	}
	return confFormat
}

var (
	yamlSign = regexp.MustCompile(`(?m)^(%YAML|vars:|rule-files:)`)
	luaSign  = regexp.MustCompile(`(?m)^[ \t]*(HOME_NET|ips|suppress|event_filter)\s*=`)
)

// formatOf also knows a file such as snort.lua.orig, or a pipe, by its text.
func formatOf(source Source, text string) configFormat {
	switch format := formatByName(source, text); {
	case format != confFormat:
		return format
	case yamlSign.MatchString(text):
		return yamlFormat
	case luaSign.MatchString(text):
		return luaFormat
	}
	return confFormat
}

// configuration reads what the user has named. Lua files share their globals, so
// what they come to is taken after the last.
func (r *reader) configuration(name string, moreLuaFollows bool) error {
	errs, before := len(r.errs), len(r.sources)
	r.root = name
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		r.folder(name, ConfigFile)
	} else {
		r.file(name, ConfigFile)
	}
	if len(r.errs) > errs {
		defer func() { r.errs = r.errs[:errs] }()
		return errors.Join(r.errs[errs:]...)
	}
	if len(r.sources) == before+1 && r.sources[before].Name == name {
		if err := r.evaluate(before); err != nil {
			return err
		}
	} else if len(r.sources) > before {
		r.settings.add(place{file: name}, "warning", "of a folder or an archive little more than the variables and classifications is taken:",
			"for its rules, includes and thresholds, name the snort.lua, snort.conf or suricata.yaml itself")
	}
	if r.lua != nil && !moreLuaFollows {
		if err := r.lua.takeResult(); err != nil {
			return err
		}
		r.lua = nil
	}
	r.flushSettings()
	return nil
}

// evaluate follows the last source. One in Lua or YAML gives way to its settings.
func (r *reader) evaluate(last int) error {
	source := r.sources[last]
	text := textfile.Normalize(source.Text)
	format := formatOf(source, text)
	r.hasEngine = r.hasEngine || format != confFormat
	switch format {
	case luaFormat:
		if r.sources = r.sources[:last]; r.lua == nil {
			r.lua = newLuaConfig(r, &r.settings, r.overrides)
		}
		return r.lua.run(source.Name, text)
	case yamlFormat:
		r.sources = r.sources[:last]
		return r.suricataConfig(source.Name, text)
	}
	r.sources[last].Kind, r.directives = r.kindOfRules(), nil
	r.followIncludes(r.sources[last])
	if !r.hasEngine && isOfSnort2(source.Name, r.directives) {
		r.settings.add(place{file: source.Name}, "engine", Snort2)
	}
	noteUnappliedInConf(&r.settings, r.directives)
	return nil
}

// isOfSnort2 tells a snort.conf from a file of variables or thresholds, which could be for any engine.
func isOfSnort2(name string, directives []directive) bool {
	return strings.Contains(strings.ToLower(filepath.Base(name)), "snort") ||
		slices.ContainsFunc(directives, func(d directive) bool { return d.keyword == "preprocessor" })
}

// kindOfRules says how to read a file of the configuration that may hold rules.
func (r *reader) kindOfRules() Kind {
	if r.withRules {
		return RuleFile
	}
	return ConfigFile
}

func (r *reader) flushSettings() {
	const named = 5 // a snort.conf is often copied without the hundred files that it names
	for i, problem := range r.absent[:min(len(r.absent), named)] {
		if i == named-1 && len(r.absent) > named {
			problem.Cause += fmt.Sprintf(", nor %d more files", len(r.absent)-named)
		}
		r.settings.add(place{problem.File, problem.Line}, "warning", problem.Cause)
	}
	if len(r.settings.text) > 0 {
		r.sources = append(r.sources, Source{Name: r.root, Kind: settings, Text: string(r.settings.text)})
	}
	r.settings.text, r.absent = nil, nil
}

// locate finds the file that a line names: beside the file that names it, beside the
// configuration, or from the working directory. It returns "" if there is none.
func (r *reader) locate(name string, from place) string {
	for _, name := range []string{name, strings.ReplaceAll(name, `\`, "/")} { // as written on Windows
		for _, folder := range []string{filepath.Dir(from.file), filepath.Dir(r.root), "."} {
			path := name
			if !filepath.IsAbs(name) {
				path = filepath.Join(folder, name)
			}
			if _, err := os.Stat(path); err == nil {
				return path
			}
		}
	}
	return ""
}

// reportMissing names a file that cannot be found: as an error if it is needed, or else as a warning.
func (r *reader) reportMissing(name string, from place, isNeeded bool) {
	if problem := from.problem("cannot find the included file " + name); isNeeded {
		r.errs = append(r.errs, problem)
	} else {
		r.absent = append(r.absent, problem)
	}
}

// textOf reads a file that is no source itself, however often it is asked for.
func (r *reader) textOf(path string) (string, error) {
	if err := checkRegular(path); err != nil {
		return "", err
	}
	alone := newReader()
	alone.room = r.room
	if alone.file(path, PatternList); len(alone.errs) > 0 {
		return "", alone.errs[0]
	}
	r.room = alone.room
	maps.Copy(r.seen, alone.seen)
	return textfile.Normalize(alone.sources[0].Text), nil
}

// checkRegular refuses what could keep a reader waiting, such as a FIFO.
func checkRegular(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && path != os.DevNull {
		return fmt.Errorf("%s: not a regular file", path)
	}
	return nil
}
