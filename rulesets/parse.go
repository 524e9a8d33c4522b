package rulesets

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// Parse reads the rules of sources. Variables and classifications hold for
// all the sources wherever they are defined; of two definitions the later wins.
func Parse(sources []Source, options Options) *Set {
	files := make([]*parsedFile, len(sources))
	wantCommented := len(options.Enable) > 0 || selects(sources, options)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, source := range sources {
		group.Go(func() error {
			files[i] = parseSource(source, wantCommented)
			return nil
		})
	}
	_ = group.Wait() // no task fails
	set, config := &Set{Sources: sources, Options: options}, configurationOf(files)
	set.Unapplied = config.unapplied
	set.choose(files, config)
	recogniseDialects(files, config.engine)

	r := newResolver(files, set)
	for _, file := range files {
		for _, d := range file.drafts {
			r.admit(d)
		}
	}
	r.warnOfMistypedOverrides()
	r.set.Rules = slices.DeleteFunc(r.set.Rules, func(rule *Rule) bool { return rule == nil })
	r.tune(config)
	return r.set
}

func parseSource(source Source, wantCommented bool) *parsedFile {
	file := &parsedFile{name: source.Name, kind: source.Kind}
	if source.Kind == OnePattern {
		file.readOnePattern(source.Text)
		return file
	}
	text := textfile.Normalize(source.Text)
	switch format := formatByName(source, text); {
	case source.Kind == PatternList:
		file.readPatterns(text)
	case source.Kind == RuleFile:
		(&fileParser{parsedFile: file, text: text, wantRules: true, wantCommented: wantCommented}).run()
	case source.Kind == EnableList || source.Kind == DisableList || source.Kind == ModifyList:
		file.list = text
	case source.Kind == settings:
		file.readSettings(text)
	case format == luaFormat:
		file.readLua(text)
	case format == yamlFormat:
		file.readYAML(text)
	default:
		(&fileParser{parsedFile: file, text: text}).run()
	}
	return file
}

// A resolver completes drafts with what all the files define.
type resolver struct {
	set             *Set
	defined         variables
	addresses       *listReader[AddressSet]
	ports           *listReader[PortSet]
	classifications map[string]classification
	indexByID       map[[2]uint32]int // GID and SID to the place in set.Rules
	namedUnset      map[string]bool   // the unset variables that have had their warning
}

func newResolver(files []*parsedFile, set *Set) *resolver {
	r := &resolver{set: set, classifications: maps.Clone(defaultClassifications), namedUnset: map[string]bool{}}
	defined, drafts := variables{}, 0
	for _, file := range files {
		set.Warnings = append(set.Warnings, file.warnings...)
		set.Lists = append(set.Lists, file.lists...)
		maps.Copy(r.classifications, file.classifications)
		for _, d := range file.definitions {
			if old, ok := defined[d.name]; ok && old != d.value && len(file.drafts) > 0 {
				cause := fmt.Sprintf("$%s is defined again: the last value holds for every rule", d.name)
				set.Warnings = append(set.Warnings, Problem{File: file.name, Line: d.line, Cause: cause})
			}
			defined[d.name] = d.value
		}
		drafts += len(file.drafts)
	}
	maps.Copy(defined, set.Options.Variables)
	r.defined, r.addresses, r.ports = defined, defined.addressReader(), defined.portReader()
	r.indexByID = make(map[[2]uint32]int, drafts)
	set.Rules = make([]*Rule, 0, drafts)
	return r
}

// admit adds a draft to the set's Rules or Skipped, or counts it as Disabled.
func (r *resolver) admit(d *draft) {
	options := &r.set.Options
	if !d.isOn {
		r.set.Disabled++
		return
	}
	if d.fault == nil {
		d.fault = r.resolveEndpoints(d)
	}
	if d.fault != nil {
		r.set.Skipped = append(r.set.Skipped, d.Problem(d.fault.offset, d.fault.cause))
		return
	}
	r.warnOfWideClasses(d)
	if d.isPattern() {
		r.set.Rules = append(r.set.Rules, &d.Rule)
		return
	}
	if options.Dialect != Auto {
		d.Dialect, d.rivals = options.Dialect, 0
	}
	r.classify(d)
	r.warnOfLegacyBytes(d)
	r.add(&d.Rule)
}

func (r *resolver) resolveEndpoints(d *draft) *syntaxError {
	var errs [len(d.endpoints)]error
	d.SrcAddrs, errs[0] = r.addresses.set(d.endpoints[0].text)
	d.SrcPorts, errs[1] = r.ports.set(d.endpoints[1].text)
	d.DstAddrs, errs[2] = r.addresses.set(d.endpoints[2].text)
	d.DstPorts, errs[3] = r.ports.set(d.endpoints[3].text)
	for i, err := range errs {
		if err != nil {
			return &syntaxError{d.endpoints[i].offset, err.Error()}
		}
	}
	return r.checkUnset(d)
}

func (r *resolver) classify(d *draft) {
	name := d.classtype.text
	if name == "" {
		return
	}
	class, ok := r.classifications[name]
	if !ok {
		class = classification{textfile.ToUTF8(name), unknownClassPriority}
		r.classifications[name] = class // one warning is enough
		cause := fmt.Sprintf("no classification.config defines the classtype %s: it gets priority %d", quote(name), class.priority)
		r.set.Warnings = append(r.set.Warnings, d.Problem(d.classtype.offset, cause))
	}
	d.Classification = class.description
	if d.Priority == 0 {
		d.Priority = class.priority
	}
}

// warnOfLegacyBytes points out text whose bytes depend on how the file was saved.
func (r *resolver) warnOfLegacyBytes(d *draft) {
	if utf8.ValidString(d.Text) {
		return
	}
	for _, option := range d.Options {
		if readsBuffer(option.Name) && !utf8.ValidString(option.Value) {
			cause := option.Name + " is not UTF-8, and matches the bytes in the file: write them in hex to be sure"
			r.set.Warnings = append(r.set.Warnings, d.Problem(option.Offset, cause))
		}
	}
}

// add keeps, of rules with one GID and SID, the first of the highest revision.
func (r *resolver) add(rule *Rule) {
	id := [2]uint32{rule.GID, rule.SID}
	if i, taken := r.indexByID[id]; taken {
		kept, dropped := r.set.Rules[i], rule
		if dropped.Rev > kept.Rev {
			kept, dropped = dropped, kept
		}
		cause := fmt.Sprintf("duplicate sid: rev %d at %s:%d is used instead", kept.Rev, kept.File, kept.Line)
		r.set.Skipped = append(r.set.Skipped, dropped.Problem(0, cause))
		if dropped == rule {
			return
		}
		r.set.Rules[i] = nil
	}
	r.indexByID[id] = len(r.set.Rules)
	r.set.Rules = append(r.set.Rules, rule)
}
