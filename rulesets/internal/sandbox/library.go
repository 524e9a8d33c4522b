package sandbox

import (
	"regexp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// kept lists what a script gets of gopher-lua's library as it is, by table.
var kept = map[string]string{
	"_G":     "_G _VERSION assert error getmetatable ipairs next pairs pcall rawequal rawget select setmetatable tonumber tostring type unpack math os string table",
	"string": "__index byte char format len lower reverse sub upper",
	"table":  "getn insert maxn remove sort",
	"os":     "clock date difftime time",
}

// refused lists the functions that end a script, by table, with the reason.
var refused = []struct{ table, names, reason string }{
	{"_G", "dofile", "write include in its place"},
	{"_G", "require", "write include 'NAME.lua' in its place, or delete the line if it asks for snort_config"},
	{"_G", "load loadfile loadstring module", "a configuration can load code only with include"},
	{"os", "execute", "a configuration cannot start a program"},
	{"io", "popen", "a configuration cannot start a program"},
	{"os", "remove rename tmpname", "a configuration cannot change files"},
	{"io", "output tmpfile", "a configuration cannot change files"},
	{"os", "exit setenv setlocale", "a configuration cannot change or end the process"},
}

func (b *Box) openLibrary() {
	l := b.state
	for _, open := range []lua.LGFunction{lua.OpenBase, lua.OpenString, lua.OpenTable, lua.OpenMath, lua.OpenOs} {
		l.Pop(open(l))
	}
	for name, members := range kept {
		table := b.module(name)
		table.ForEach(func(key, _ lua.LValue) {
			if !slices.Contains(strings.Fields(members), key.String()) {
				table.RawSet(key, lua.LNil)
			}
		})
	}
	text, table, globals := b.module("string"), b.module("table"), b.Globals()
	for _, name := range []string{"char", "lower", "reverse", "upper"} {
		before(text, name, b.chargeArguments)
	}
	for _, name := range []string{"assert", "error", "tonumber"} {
		before(globals, name, b.chargeArguments)
	}
	before(b.module("os"), "date", func(l *lua.LState) { b.charge(16 * len(l.OptString(1, ""))) })
	before(text, "format", b.checkFormat)
	before(table, "insert", b.chargeInsert)
	before(table, "sort", b.meterSort)
	protectedCall := globals.RawGetString("pcall").(*lua.LFunction).GFunction

	l.SetFuncs(globals, map[string]lua.LGFunction{
		"include": b.include, "print": ignore, "collectgarbage": ignore, "rawset": b.rawSet, "xpcall": b.xpcall,
		"pcall": func(l *lua.LState) int { defer b.chargeArguments(l); return protectedCall(l) }, // messages quote values
	})
	l.SetFuncs(text, map[string]lua.LGFunction{"rep": b.repeat, "find": b.find, "match": b.match, "gmatch": b.gmatch, "gsub": b.gsub})
	l.SetFuncs(table, map[string]lua.LGFunction{"concat": b.concatTable})
	l.SetFuncs(b.module("os"), map[string]lua.LGFunction{"getenv": b.getenv})
	b.openIO()
	for _, group := range refused {
		for name := range strings.FieldsSeq(group.names) {
			b.module(group.table).RawSetString(name, l.NewFunction(func(*lua.LState) int {
				b.refuse(strings.TrimPrefix(group.table+"."+name, "_G.") + " is refused: " + group.reason)
				return 0
			}))
		}
	}
}

func (b *Box) module(name string) *lua.LTable { return b.Globals().RawGetString(name).(*lua.LTable) }

// Ignore defines functions that do nothing.
func (b *Box) Ignore(names ...string) {
	for _, name := range names {
		b.Globals().RawSetString(name, b.state.NewFunction(ignore))
	}
}

func ignore(*lua.LState) int { return 0 }

// before makes a function of the library call first.
func before(table *lua.LTable, name string, first func(*lua.LState)) {
	function := table.RawGetString(name).(*lua.LFunction)
	then := function.GFunction
	function.GFunction = func(l *lua.LState) int {
		first(l)
		return then(l)
	}
}

// chargeArguments charges for a copy of each string on the stack.
func (b *Box) chargeArguments(l *lua.LState) {
	for i := range l.GetTop() {
		if text, ok := l.Get(i + 1).(lua.LString); ok {
			b.charge(len(text))
		}
	}
}

var conversion = regexp.MustCompile(`%(?:%|[-+ #0]{0,5}\d{0,2}(?:\.\d{0,2})?[cdiouxXeEfgGqs])`)

// checkFormat holds string.format to Lua's conversions. gopher-lua would pass on Go's,
// which can repeat an argument, pad it to a megabyte, or print a table's innards.
func (b *Box) checkFormat(l *lua.LState) {
	const conversionBytes, worstGrowth = 512, 4
	b.charge(conversionBytes * strings.Count(l.CheckString(1), "%"))
	if strings.Contains(conversion.ReplaceAllString(l.CheckString(1), ""), "%") {
		l.ArgError(1, "invalid conversion")
	}
	for i := 1; i <= l.GetTop(); i++ {
		if l.Get(i).Type() != lua.LTNumber {
			text := l.ToStringMeta(l.Get(i)).String()
			b.charge(worstGrowth * len(text))
			l.Replace(i, lua.LString(text))
		}
	}
}

func (b *Box) chargeInsert(l *lua.LState) {
	if l.GetTop() < 3 {
		b.charge(fieldBytes)
		return
	}
	b.chargeKey(lua.LNumber(l.CheckInt(2)), l.CheckTable(1).Len())
}

// meterSort gives table.sort a comparison that minds the time, if the script gives none.
func (b *Box) meterSort(l *lua.LState) {
	order := l.Get(2)
	l.SetTop(1)
	l.Push(l.NewFunction(func(l *lua.LState) int {
		if b.check(); order == lua.LNil {
			l.Push(lua.LBool(l.LessThan(l.Get(1), l.Get(2))))
		} else {
			l.Push(callForOne(l, order, l.Get(1), l.Get(2)))
		}
		return 1
	}))
}

func (b *Box) rawSet(l *lua.LState) int {
	table, length := l.CheckTable(1), 0
	if l.Get(2).Type() == lua.LTNumber {
		length = table.Len()
	}
	b.chargeKey(l.Get(2), length)
	l.RawSet(table, l.CheckAny(2), l.CheckAny(3))
	l.SetTop(1)
	return 1
}

func (b *Box) xpcall(l *lua.LState) int {
	function, handler := l.CheckAny(1), l.CheckAny(2)
	l.SetTop(0)
	l.Push(lua.LTrue)
	l.Push(function)
	if failure, ok := l.PCall(0, lua.MultRet, nil).(*lua.ApiError); ok { //nolint:errorlint // PCall wraps nothing
		b.charge(len(failure.Object.String()))
		l.Replace(1, lua.LFalse)
		l.Push(callForOne(l, handler, failure.Object))
	}
	return l.GetTop()
}

func (b *Box) repeat(l *lua.LState) int {
	text, times := l.CheckString(1), min(max(l.CheckInt(2), 0), maxBytes+1)
	b.charge(int(min(int64(len(text))*int64(times), maxBytes+1)))
	l.Push(lua.LString(strings.Repeat(text, times)))
	return 1
}

func (b *Box) concatTable(l *lua.LState) int {
	table := l.CheckTable(1)
	var pieces []string
	for i, last := l.OptInt(3, 1), l.OptInt(4, table.Len()); i <= last; i++ {
		value := table.RawGet(lua.LNumber(i))
		if !lua.LVCanConvToString(value) {
			l.RaiseError("invalid value (%s) at index %d in table for concat", value.Type(), i)
		}
		pieces = append(pieces, value.String())
	}
	l.Push(b.join(pieces, l.OptString(2, "")))
	return 1
}

func (b *Box) getenv(l *lua.LState) int {
	if value, ok := b.host.Getenv(l.CheckString(1)); ok {
		l.Push(lua.LString(value))
	} else {
		l.Push(lua.LNil)
	}
	return 1
}

func (b *Box) include(l *lua.LState) int {
	path, text, err := b.host.Include(l.CheckString(1), b.here())
	if err != nil {
		l.RaiseError("%s", err)
	}
	if b.charge(tableBytes); path != "" {
		b.run(path, text)
	}
	return 0
}
