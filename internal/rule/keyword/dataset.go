package keyword

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A datasetOption is a dataset or datarep option, as it is written.
type datasetOption struct {
	list.Declaration
	command    list.Command
	domains    bool
	contextKey string // under which an alert repeats the entry's object
	reputation string // datarep's comparison
}

var datasetCommands = map[string]list.Command{"isset": list.IsSet, "isnotset": list.IsNotSet, "set": list.Set, "unset": list.Unset}

func (o *datasetOption) changes() bool { return o.command == list.Set || o.command == list.Unset }

func isDatasetOption(option rulesets.Option) bool {
	return option.Name == "dataset" || option.Name == "datarep"
}

func readDatasetOption(rule *rulesets.Rule, option rulesets.Option) (o datasetOption, err error) {
	arguments := slices.DeleteFunc(split(unquote(option.Value), ","), func(a string) bool { return a == "" })
	switch {
	case option.Name == "datarep" && len(arguments) < 3:
		return o, errors.New("expected a name, an operator and a number")
	case option.Name == "datarep":
		o.Name, o.command, o.reputation, arguments = arguments[0], list.IsSet, arguments[1]+arguments[2], arguments[3:]
	case len(arguments) < 2 || datasetCommands[arguments[0]] == 0:
		return o, errors.New("expected isset, isnotset, set or unset, and a name")
	default:
		o.command, o.Name, arguments = datasetCommands[arguments[0]], arguments[1], arguments[2:]
	}
	var given []string
	for _, argument := range arguments {
		name, value := cutWord(argument)
		if err := o.take(name, value); err != nil {
			return o, err
		}
		given = append(given, name)
	}
	o.Load.From = rule.File
	return o, o.check(given)
}

func (o *datasetOption) take(name, value string) (err error) {
	if value == "" && name != "remove_key" {
		return fmt.Errorf("%s needs a value", name)
	}
	switch name {
	case "type":
		o.Type, err = list.ParseType(value)
	case "load":
		o.Load.Name = value
	case "save":
		o.Save = value
	case "state":
		o.Load.Name, o.Save, o.IsState = value, value, true
	case "memcap":
		o.Memcap, err = parseSize(strings.ReplaceAll(value, " ", ""))
	case "hashsize": // a table is sized for its entries
	case "format":
		if o.Layout.Format = list.Format(value); o.Layout.Format == list.CSV {
			o.Layout.Format = ""
		} else if !o.Layout.IsJSON() {
			err = fmt.Errorf("the format is %q, not csv, json or ndjson", value)
		}
	case "value_key":
		o.Layout.ValuePath = value
	case "array_key":
		o.Layout.ArrayPath = value
	case "remove_key":
		o.Layout.RemoveKey = true
	case "context_key":
		o.contextKey = value
	case "match":
		if o.domains = true; value != "subdomain" {
			err = unknownArgument(value, "subdomain")
		}
	default:
		err = unknownArgument(name, "type", "load", "save", "state", "memcap", "format", "value_key", "array_key", "context_key")
	}
	return err
}

// check refuses arguments that contradict each other.
func (o *datasetOption) check(given []string) error {
	has := func(name string) bool { return slices.Contains(given, name) }
	if !has("format") && has("value_key") { // as in the example of Suricata's guide
		o.Layout.Format = list.JSON
	}
	o.IsState = o.IsState || o.Save != "" && o.Save == o.Load.Name
	switch isJSON := o.Layout.IsJSON(); {
	case strings.ContainsAny(o.Name, " \t"):
		return fmt.Errorf("the name %q has a space", o.Name)
	case len(slices.Compact(slices.Sorted(slices.Values(given)))) < len(given):
		return errors.New("an argument is given twice")
	case has("state") && (has("load") || has("save")):
		return errors.New("state cannot go with load or save")
	case o.domains && o.changes():
		return errors.New("match subdomain is for isset and isnotset")
	case isJSON && (o.changes() || o.Save != "" || o.reputation != ""):
		return errors.New("a set in JSON is only loaded, and tested with isset or isnotset")
	case isJSON && (o.contextKey == "" || o.Layout.ValuePath == ""):
		return errors.New("a set in JSON needs a context_key and a value_key")
	case !isJSON:
		o.Layout, o.contextKey = list.Layout{}, ""
	}
	return nil
}

// surveyDatasets declares the datasets of all rules, so that their order does not matter.
func (c *Compiler) surveyDatasets(rules []*rulesets.Rule) {
	for _, rule := range rules {
		for _, option := range rule.Options {
			if !isDatasetOption(option) {
				continue
			}
			if o, err := readDatasetOption(rule, option); err == nil {
				c.library().Declare(o.Declaration, o.changes())
			}
		}
	}
}

// hasDynamicSet reports whether a rule's matches wait for a list.Store.
func (c *Compiler) hasDynamicSet(rule *rulesets.Rule) bool {
	return slices.ContainsFunc(rule.Options, func(option rulesets.Option) bool {
		if option.Name != "dataset" {
			return false
		}
		o, err := readDatasetOption(rule, option)
		return err == nil && c.library().IsDynamic(o.Name)
	})
}

func parseDataset(b *builder, _ string) error {
	o, err := readDatasetOption(b.rule, b.rule.Options[b.option])
	if err != nil {
		return err
	}
	if b.sticky == nil {
		return errors.New("there is no sticky buffer before it")
	}
	set, err := b.compiler.library().Dataset(o.Declaration)
	if err != nil {
		return err
	}
	holds := func(key []byte) bool {
		_, found := set.Find(key, o.domains)
		return found == (o.command == list.IsSet)
	}
	switch {
	case o.domains && set.Type != list.String:
		return errors.New("match subdomain is for the type string")
	case o.reputation != "": // an entry that a rule adds has none
		wanted, err := b.comparison(o.reputation)
		if err != nil {
			return err
		}
		holds = func(key []byte) bool {
			value, found := set.Find(key, o.domains)
			return found && wanted.holds(value.Reputation())
		}
	case set.IsDynamic():
		holds = func([]byte) bool { return true }
		b.deferTest(list.Test{Dataset: set, Command: o.command, Domains: o.domains, Option: b.option})
	}
	b.doubtDataset(set)
	if o.contextKey != "" && o.command == list.IsSet && set.Layout.IsJSON() {
		b.contexts = append(b.contexts, contextSource{b.option, o.contextKey, set, o.domains})
	}
	b.UsesLists = true
	b.add(predicate(func(_ *Evaluator, at *cursor) bool { return len(at.data) > 0 && holds(at.data) }), traits{})
	return nil
}

// keyMakers has, for the types that are not text, the options that give a buffer of their form.
var keyMakers = map[list.Type][]string{
	list.MD5: {"to_md5"}, list.SHA256: {"to_sha256"}, list.IPv4: {"ip.src", "ip.dst"}, list.IP: {"ip.src", "ip.dst"},
}

// doubtDataset warns of the usual reasons why a buffer is never found in a set.
func (b *builder) doubtDataset(set *list.Dataset) {
	makers := keyMakers[set.Type]
	makesKey := func(option rulesets.Option) bool { return slices.Contains(makers, option.Name) }
	switch {
	case set.IsEmpty() && !set.IsDynamic():
		b.doubt("the dataset %s is empty, and no rule adds to it", set.Name)
	case set.HasLineEnds():
		b.doubt("each entry of %s ends with a line feed: encode with printf, not echo", set.Name)
	case makers != nil && !slices.ContainsFunc(b.rule.Options[:b.option], makesKey):
		b.doubt("%s has the type %s, whose entries are bytes, not text: is %s missing?", set.Name, set.Type, strings.Join(makers, " or "))
	}
}

// ConfiguredDataset returns what a suricata.yaml says of a dataset. A type that is none is left
// out, so that the rules which need it are skipped. A memcap that is no size gives way to the default.
func ConfiguredDataset(l rulesets.List, file list.File) list.Declaration {
	d := list.Declaration{Name: l.Name, Load: file, IsState: l.Setting == "state"}
	d.Type, _ = list.ParseType(l.Type)
	d.Memcap, _ = parseSize(strings.ReplaceAll(l.Memcap, " ", ""))
	if d.IsState {
		if d.Save = l.Path; !filepath.IsLocal(d.Save) { // it is read from there until it has been saved
			d.Save = filepath.Base(d.Save)
		}
	}
	return d
}
