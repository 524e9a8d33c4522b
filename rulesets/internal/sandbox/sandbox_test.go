package sandbox

import (
	"errors"
	"io/fs"
	"strings"
	"testing"
)

type files map[string]string

func (f files) Include(name string, from Place) (string, string, error) {
	text, err := f.ReadFile(name, from)
	return name, text, err
}

func (f files) ReadFile(name string, _ Place) (string, error) {
	if text, ok := f[name]; ok {
		return text, nil
	}
	return "", fs.ErrNotExist
}

func (files) Getenv(name string) (string, bool) { return "value", name == "SET" }

var disk = files{"nets.txt": "a\nb\n", "other.lua": "other = 'here'", "ring.lua": "\ninclude 'main.lua'", "main.lua": ""}

func TestScriptsMeanWhatTheyDoInLua(t *testing.T) {
	const prelude = `function all(...) local t = {...} for i = 1, select('#', ...) do t[i] = tostring(t[i]) end return table.concat(t, ' ') end
		function two() return 'x', 'y' end `
	for script, want := range map[string]string{
		`return 'a' .. 1 .. two()`:                   "a1x",
		`return ('a' .. 'b') .. ('c' .. 'd') .. 2.5`: "abcd2.5",
		`return 'a' .. 'b' .. setmetatable({}, {__concat = function(l) return l .. '!' end})`:                    "ab!",
		`local t = {two()} t[3], t.k = 'z', 'v' return #t, t[3], t.k`:                                            "3 z v",
		`local t = {1, 2} t[1], t[2] = t[2], t[1] return unpack(t)`:                                              "2 1",
		`local t = {[2001219] = 'a', [2001220] = 'b', [7] = 'c', [two()] = 'd'} return t[2001220], t[7], t.x`:    "b c d",
		`local t = {3, 1} table.insert(t, 2) table.insert(t, 1, 9) table.sort(t) return unpack(t)`:               "1 2 3 9",
		`local t = {1, 2} table.sort(t, function(a, b) return a > b end) return unpack(t)`:                       "2 1",
		`include 'other.lua' return other, os.getenv('SET'), os.getenv('UNSET')`:                                 "here value nil",
		`local s = '' for line in io.lines('nets.txt') do s = s .. line end return s, (io.open('gone'))`:         "ab nil",
		`local f = io.open('nets.txt', 'r') return f:read(), #f:read('*all'), f:read()`:                          "a 2 nil",
		`return ('%s=%02d%%'):format('a', 7), ('ab'):rep(2), ('ab'):upper()`:                                     "a=07% abab AB",
		`return xpcall(function() error({}) end, type)`:                                                          "false table",
		`return ('key = 10.1'):find('(%a+)%s*=%s*()')`:                                                           "1 6 key 7",
		`return ('a.b'):find('.', 1, true), ('a.b'):match('^b'), ('  x y '):match('^%s*(.-)%s*$')`:               "2 nil x y",
		`return ('f(a(b))c'):match('%b()(.)'), ([[a "q" "r"]]):match('%b""'), ('aa-b]'):match('(.)%1[%-][]b]+')`: `c "q" a`,
		`local s = '' for a, b in ('a=1,b=2'):gmatch('([^,=]+)=([0-9])') do s = s .. b .. a end return s`:        "1a2b",
		`return ('THE (quick) fox'):gsub('%f[%a]%a+%f[%A]', '<%0>')`:                                             "<THE> (<quick>) <fox> 3",
		`return ('abc'):gsub('', '-')`:                                                                           "-a-b-c- 4",
		`return (('abc'):gsub('%w', {a = 1, b = false})), ('abc'):gsub('%w', string.upper, 2)`:                   "1bc ABc 2",
	} {
		b := New(disk)
		if err := b.Run("main.lua", prelude+"result = all((function() "+script+" end)())"); err != nil {
			t.Errorf("%s: %v", script, err)
		} else if got := b.Globals().RawGetString("result").String(); got != want {
			t.Errorf("%s gives %q, want %q", script, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const loops, memory = "does it loop?", "MB of memory"
	for script, want := range map[string]string{
		"\nwhile true do end": "main.lua:2: the configuration still runs",
		`while true do pcall(function() while true do end end) end`:     loops,
		`local function f() return f() end f()`:                         loops,
		`local function f() return 1 + f() end f()`:                     "stack overflow",
		`local s = 'x' while true do s = s .. s end`:                    memory,
		`xpcall(function() return ('x'):rep(1e12) end, print)`:          memory,
		`local t = {} while true do t = {t} end`:                        memory,
		`local t = {} t[6e7] = 1`:                                       memory,
		`t = {[60000000] = 1}`:                                          memory,
		`table.insert({}, 6e7, 1)`:                                      memory,
		`rawset({}, 6e7, 1)`:                                            memory,
		`setmetatable({}, {__newindex = {}})[6e7] = 1`:                  memory,
		`local s = ('x'):rep(1e6) s:gsub('.', s)`:                       memory,
		`local s = ('x'):rep(5e7) table.concat({s, s, s})`:              memory,
		`('%[1]s%999999d'):format(1)`:                                   "invalid conversion",
		`unpack({}, 1, 1e9)`:                                            "overflow",
		`('a'):rep(999):find(('(a*)'):rep(9) .. '%1%2%3%4%5%6%7%8%9b')`: "too long",
		`pcall(os.execute, 'true')`:                                     "main.lua:1: os.execute is refused",
		`io.popen('true')`:                                              "cannot start a program",
		`io.open('nets.txt', 'w')`:                                      "cannot change files",
		`loadstring('x = 1')`:                                           "only with include",
		`dofile('other.lua')`:                                           "write include in its place",
		`require('snort_config')`:                                       "delete the line",
		`debug.getinfo(1)`:                                              "attempt to index",
		`include 'ring.lua'`:                                            "ring.lua:2: main.lua includes itself",
		"x = {\n1 2}":                                                   "main.lua:2: syntax error",
		"x = " + strings.Repeat("{", 5000) + strings.Repeat("}", 5000):  "nests too deeply",
	} {
		if err := New(disk).Run("main.lua", script); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: the error is %v, want %q", script, err, want)
		}
	}
}

func TestPinnedGlobals(t *testing.T) {
	b := New(disk)
	b.Pin(map[string]string{"A": "pinned"})
	if err := b.Run("main.lua", "A = 'other' B = A"); err != nil || b.Globals().RawGetString("B").String() != "pinned" {
		t.Errorf("B is %v; %v", b.Globals().RawGetString("B"), err)
	}
}

func FuzzPattern(f *testing.F) {
	f.Add("^(%a+)[^%]a-z]-%b()%f[%W]()%1$", "ab(c) ab")
	f.Fuzz(func(t *testing.T, pattern, subject string) {
		b := New(disk)
		b.Pin(map[string]string{"P": pattern, "S": subject})
		err := b.Run("main.lua", "assert(S:gsub(P, '%0') == S, 'changed')")
		if failure, ok := errors.AsType[*Error](err); ok && !strings.Contains(failure.Cause, "pattern") && b.refusal == nil {
			t.Fatal(err)
		}
	})
}
