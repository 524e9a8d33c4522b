package rulesets

import (
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/dpimatch/dpimatch/rulesets/internal/sandbox"
)

// Reading a script's result has a budget too: it can hold one large value in many places.
const (
	maxResultBytes = 64 << 20
	maxResultTime  = 3 * time.Second
	memberBytes    = 64
)

// A luaResult is the globals that the scripts have left. Once its budget is spent, it seems empty.
type luaResult struct {
	box      *sandbox.Box
	bytes    int
	deadline sandbox.Deadline
}

func (r *luaResult) spend(bytes int) bool {
	r.bytes = min(r.bytes+bytes, maxResultBytes+1)
	return r.bytes <= maxResultBytes
}

func (r *luaResult) isInTime() bool {
	return !r.deadline.HasPassed() || r.spend(maxResultBytes+1)
}

// A luaValue is a value of the result, with the place of the nearest table that holds it.
type luaValue struct {
	lua.LValue
	place
	*luaResult
}

func (v luaValue) holding(inner lua.LValue) luaValue {
	if table, ok := inner.(*lua.LTable); ok && v.box.PlaceOf(table).File != "" {
		v.place = place{v.box.PlaceOf(table).File, v.box.PlaceOf(table).Line}
	}
	v.LValue = inner
	return v
}

// get follows a path such as "ips.include". What is not there is Lua's nil.
func (v luaValue) get(path string) luaValue {
	for key := range strings.SplitSeq(path, ".") {
		if table, ok := v.LValue.(*lua.LTable); ok {
			v = v.holding(table.RawGetString(key))
		} else {
			v.LValue = lua.LNil
		}
	}
	return v
}

// text returns a string or a number, and "" for any other value.
func (v luaValue) text() string {
	text := lua.LVAsString(v.LValue)
	if !v.spend(len(text)) {
		return ""
	}
	return text
}

// members returns the items of a table, and its fields by name.
func (v luaValue) members() (items []luaValue, fields map[string]luaValue) {
	fields = map[string]luaValue{}
	if table, ok := v.LValue.(*lua.LTable); ok && v.isInTime() {
		for key, value := table.Next(lua.LNil); key != lua.LNil && v.spend(memberBytes+len(key.String())); key, value = table.Next(key) {
			if key.Type() == lua.LTString {
				fields[key.String()] = v.holding(value)
			} else {
				items = append(items, v.holding(value))
			}
		}
	}
	return items, fields
}

func (v luaValue) items() []luaValue {
	items, _ := v.members()
	return items
}
