package rulesets

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/dpimatch/dpimatch/rulesets/internal/sandbox"
)

// A luaConfig runs the Lua of Snort 3, and is the host of its sandbox.
type luaConfig struct {
	box     *sandbox.Box
	reader  *reader // nil if there are no files and no environment, only one text
	out     *settingsWriter
	scripts []Source
}

// snortGlobals are those that Snort defines before it runs a configuration.
var snortGlobals = map[string]lua.LValue{
	"SNORT_VERSION": lua.LString("3.12.2.0"), "SNORT_MAJOR_VERSION": lua.LNumber(3), "SNORT_MINOR_VERSION": lua.LNumber(12),
	"SNORT_PATCH_VERSION": lua.LNumber(2), "SNORT_SUBLEVEL_VERSION": lua.LNumber(0),
}

// snortTables are defined too, so that a script can set a field of one without more ado.
const snortTables = "SNORT_DEP_VERSIONS active alerts daq decode host_cache host_tracker hosts network output packets process search_engine"

func newLuaConfig(r *reader, out *settingsWriter, overrides variables) *luaConfig {
	c := &luaConfig{reader: r, out: out}
	c.box = sandbox.New(c)
	c.box.Ignore("snort_whitelist_append", "snort_whitelist_add_prefix", "get_module_version")
	for name, value := range snortGlobals {
		c.box.Globals().RawSetString(name, value)
	}
	for name := range strings.FieldsSeq(snortTables) {
		c.box.Globals().RawSetString(name, &lua.LTable{Metatable: lua.LNil})
	}
	pinned := map[string]string{}
	for name, value := range overrides {
		if pinned[name] = value; !isPathVariable(name) {
			pinned[name] = " [" + value + "] " // so that '!' .. HOME_NET negates all of it
		}
		if strings.EqualFold(value, "any") { // which only a variable may negate
			pinned[name] = " $" + name + " "
		}
	}
	c.box.Pin(pinned)
	return c
}

func (c *luaConfig) run(name, text string) error {
	c.scripts = append(c.scripts, Source{Name: name, Text: text})
	err := c.box.Run(name, text)
	if failure, ok := errors.AsType[*sandbox.Error](err); ok {
		return Problem{File: failure.File, Line: failure.Line, Cause: failure.Cause}
	}
	return err
}

// readLua takes what it can from a snort.lua that comes without its files.
func (f *parsedFile) readLua(text string) {
	var out settingsWriter
	c := newLuaConfig(nil, &out, nil)
	if problem, ok := errors.AsType[Problem](c.run(f.name, text)); ok {
		out.add(place{problem.File, problem.Line}, "warning", problem.Cause+": the rest is not read")
	}
	if problem, ok := errors.AsType[Problem](c.takeResult()); ok {
		f.warnings = append(f.warnings, problem)
		return
	}
	f.readSettings(string(out.text))
}

func (c *luaConfig) Include(name string, from sandbox.Place) (path, text string, err error) {
	at := place{from.File, from.Line}
	if c.reader == nil {
		c.out.add(at, "warning", quote(name), "is not included: only rulesets.ReadSetup reads files")
		return "", "", nil
	}
	if path = c.reader.locate(name, at); path == "" {
		c.reader.reportMissing(name, at, c.reader.withRules)
		return "", "", nil
	}
	text, err = c.reader.textOf(path)
	c.scripts = append(c.scripts, Source{Name: path, Text: text})
	return path, text, err
}

func (c *luaConfig) ReadFile(name string, from sandbox.Place) (string, error) {
	if c.reader != nil {
		if path := c.reader.locate(name, place{from.File, from.Line}); path != "" {
			return c.reader.textOf(path)
		}
	}
	return "", fmt.Errorf("%s: %w", name, fs.ErrNotExist)
}

func (c *luaConfig) Getenv(name string) (string, bool) {
	if c.reader == nil {
		return "", false
	}
	return os.LookupEnv(name)
}

// takeResult writes what the globals say, and reads the files that they name.
func (c *luaConfig) takeResult() error {
	globals := luaValue{c.box.Globals(), place{file: c.scripts[0].Name}, &luaResult{box: c.box, deadline: sandbox.NewDeadline(maxResultTime)}}
	c.out.add(globals.place, "engine", Snort3)
	c.takeVariables(globals, true)
	for _, group := range []string{"nets", "ports", "paths"} {
		c.takeVariables(globals.get("ips.variables."+group), false)
	}
	for _, class := range globals.get("classifications").items() {
		c.out.add(class.place, "config classification:", class.get("name").text(), ",", class.get("text").text(), ",", cmp.Or(class.get("priority").text(), "1"))
	}
	for _, system := range globals.get("references").items() {
		c.out.add(system.place, "config reference:", system.get("name").text(), system.get("url").text())
	}
	c.takeFilters(globals, "suppress", "gen_id=0 sig_id=0 track= ip=")
	c.takeFilters(globals, "event_filter", "gen_id=1 sig_id=1 type=limit track=by_dst count=0 seconds=0 ip")
	if filters := globals.get("rate_filter").items(); len(filters) > 0 {
		c.out.add(filters[0].place, "rate_filter")
	}
	if order := globals.get("alerts.order"); order.text() != "" {
		c.out.add(order.place, "config order:", order.text())
	}
	state := globals.get("ips.default_rule_state")
	if state.text() == "no" || state.text() != "yes" && globals.get("detection.global_default_rule_state").LValue == lua.LFalse {
		c.out.add(state.place, "config default_rule_state: disabled")
	}
	c.noteWrongTypes(globals)
	noteUnappliedInLua(c.out, globals)
	if c.reader != nil {
		c.takeRules(globals)
	}
	if !globals.spend(0) {
		return globals.problem(fmt.Sprintf("the configuration comes to more than %d MB, or takes more than %v to read", maxResultBytes>>20, maxResultTime))
	}
	return nil
}

// noteWrongTypes names the settings that Snort would refuse for their type, and that would be lost here.
func (c *luaConfig) noteWrongTypes(globals luaValue) {
	expect := func(kind lua.LValueType, names ...string) {
		for _, name := range names {
			if value := globals.get(name); value.LValue != lua.LNil && value.Type() != kind {
				c.out.add(value.place, "warning", name, "is not applied: it must be a", kind)
			}
		}
	}
	expect(lua.LTTable, "ips", "ips.variables", "suppress", "event_filter", "classifications", "references")
	expect(lua.LTString, "HOME_NET", "EXTERNAL_NET", "ips.include", "ips.rules", "ips.states", "alerts.order")
}

var capitals = regexp.MustCompile(`^[A-Z][A-Z0-9_]*$`)

// takeVariables takes a table's strings and numbers. Snort knows only those of ips.variables; the
// globals in capitals stand in for that table where snort_defaults.lua, which fills it, is not at hand.
func (c *luaConfig) takeVariables(table luaValue, onlyCapitals bool) {
	_, fields := table.members()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		value := fields[name]
		if !lua.LVCanConvToString(value.LValue) || !isVariableName(name) || onlyCapitals && (!capitals.MatchString(name) || snortGlobals[name] != nil) {
			continue
		}
		c.out.variable(value.place, name, value.text())
		if c.reader != nil {
			c.reader.pathVariables[name] = c.reader.expandPath(value.text())
		}
	}
}

// takeFilters writes each entry of a module as a line of a threshold.config. The parameters
// are NAME=DEFAULT, or a NAME alone for one that Snort accepts and then makes no use of.
func (c *luaConfig) takeFilters(globals luaValue, module, parameters string) {
	entries, strays := globals.get(module).members()
	if len(strays) > 0 {
		c.out.add(globals.get(module).place, "warning", module, "is not applied: each entry needs braces of its own")
	}
	for _, entry := range entries {
		_, fields := entry.members()
		var line []string
		for parameter := range strings.FieldsSeq(parameters) {
			name, value, isUsed := strings.Cut(parameter, "=")
			key := cmp.Or(map[string]string{"gen_id": "gid", "sig_id": "sid"}[name], name)
			if field, ok := fields[key]; ok {
				value = cmp.Or(field.text(), "a "+field.Type().String())
			}
			if delete(fields, key); isUsed && value != "" {
				line = append(line, name+" "+value)
			}
		}
		switch {
		case entry.Type() != lua.LTTable:
			c.out.add(entry.place, "warning", module, "has an entry that is not a table")
		case len(fields) > 0: // with "sid" mistyped, it would hold for all rules
			c.out.add(entry.place, "warning", module, "is not applied: unknown field", quote(slices.Min(slices.Collect(maps.Keys(fields)))))
		default:
			c.out.add(entry.place, module, strings.Join(line, ", "))
		}
	}
}

func (c *luaConfig) takeRules(globals luaValue) {
	r := c.reader
	namesRules := r.namesRules
	for _, module := range []string{"file_id", "file_inspect"} { // its old name and its new
		if file := globals.get(module + ".rules_file"); file.text() != "" {
			if path := r.locate(file.text(), file.place); path != "" {
				r.include(path, place{}, RuleFile)
			} else {
				r.reportMissing(file.text(), file.place, false)
			}
		}
	}
	r.namesRules = namesRules
	for _, file := range []luaValue{globals.get("ips.include"), globals.get("snort.-R")} {
		if file.text() != "" {
			r.namesRules = true
			r.include(r.expandPath(file.text()), file.place, r.kindOfRules())
		}
	}
	for _, field := range []string{"ips.rules", "ips.states", "snort.--rule"} {
		if inline := globals.get(field); inline.text() != "" {
			source := c.inlineSource(field, inline)
			r.sources = append(r.sources, source)
			r.followIncludes(source)
		}
	}
}

// inlineSource makes a source of the rules in a string. If they stand so in
// a script, they get its name and its line numbers.
func (c *luaConfig) inlineSource(field string, rules luaValue) Source {
	source := Source{Name: rules.file + " (" + field + ")", Kind: c.reader.kindOfRules(), Text: rules.text()}
	for _, script := range c.scripts {
		if before, _, found := strings.Cut(script.Text, source.Text); found {
			source.Text = strings.Repeat("\n", strings.Count(before, "\n")) + source.Text
			if source.Name = script.Name; source.Kind == ConfigFile { // by that name it would be run as Lua
				source.Name += " (" + field + ")"
			}
			break
		}
	}
	return source
}
