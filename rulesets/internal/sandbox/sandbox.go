// Package sandbox runs the Lua of a configuration, under a budget of time and memory.
//
// A script can compute, read files and the environment, and include other scripts. It cannot
// start a program, write a file, or load code in any other way.
//
// gopher-lua has no budgets of its own. It polls a context before each instruction, which counts
// the steps. The instructions that can allocate much are rewritten into calls that charge for it
// first (guard.go), and so are the library's functions (library.go). The heap's size is not
// consulted: in a running sensor it says little about the script.
//
// A [Box] belongs to one goroutine.
package sandbox

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
)

// The budget of a Box. Snort's stock configuration needs under a hundredth of each.
const (
	maxSteps       = 4 << 20
	maxBytes       = 128 << 20       // allocated in all, whether or not they are still in use
	maxTime        = 3 * time.Second // for steps that are slow, such as comparing long strings
	maxScriptBytes = 8 << 20
	maxCallDepth   = 200
	maxValues      = 1 << 16 // on the stack
)

// A Host gives a script what it may see of the machine.
type Host interface {
	// Include returns the script that include(name) in the file from stands for.
	// With a path of "" and no error, the script goes on without it.
	Include(name string, from Place) (path, text string, err error)
	// ReadFile returns the text of a file that the script at a place opens.
	ReadFile(name string, from Place) (string, error)
	Getenv(name string) (string, bool)
}

// A Place is a line of a script, from 1, or 0 if that is unknown.
type Place struct {
	File string
	Line int
}

// An Error says where and why a script stopped.
type Error struct {
	Place
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause) }

// A Box holds the globals of the scripts that it has run.
type Box struct {
	state   *lua.LState
	host    Host
	running []string // the scripts that are being included
	places  map[*lua.LTable]Place

	steps, stepCost, bytes int
	isLate                 atomic.Bool
	refusal                *Error // once it is set every instruction fails, so pcall cannot swallow it

	patterns map[string]*pattern
	machine  backtrack.Machine
}

// New returns a Box with no globals but the library.
func New(host Host) *Box {
	b := &Box{host: host, stepCost: 1, places: map[*lua.LTable]Place{}, patterns: map[string]*pattern{}}
	b.state = lua.NewState(lua.Options{SkipOpenLibs: true, CallStackSize: maxCallDepth, RegistryMaxSize: maxValues, RegistryGrowStep: 1024})
	b.openLibrary()
	b.state.SetContext(meter{context.Background(), b})
	return b
}

// Globals returns the table of global variables.
func (b *Box) Globals() *lua.LTable { return b.state.G.Global }

// PlaceOf returns where a table's constructor begins.
func (b *Box) PlaceOf(table *lua.LTable) Place { return b.places[table] }

// Pin gives some globals values that no assignment changes. They are not in [Box.Globals].
func (b *Box) Pin(values map[string]string) {
	pinned, meta := b.state.NewTable(), b.state.NewTable()
	for name, value := range values {
		pinned.RawSetString(name, lua.LString(value))
	}
	meta.RawSetString("__index", pinned)
	meta.RawSetString("__newindex", b.state.NewFunction(func(l *lua.LState) int {
		if pinned.RawGet(l.Get(2)) == lua.LNil {
			b.rawSet(l)
		}
		return 0
	}))
	b.Globals().Metatable = meta
}

// Run runs a script. Its error is an [*Error].
func (b *Box) Run(path, text string) error {
	done := make(chan struct{})
	defer close(done)
	go NewDeadline(maxTime).watch(done, func() { b.isLate.Store(true) })
	err := b.state.CallByParam(lua.P{Protect: true, Fn: b.state.NewFunction(func(*lua.LState) int {
		b.run(path, text)
		return 0
	})})
	if b.refusal != nil {
		return b.refusal
	}
	if failure, ok := errors.AsType[*lua.ApiError](err); ok {
		return placed(failure.Object.String(), path)
	}
	return err
}

func (b *Box) run(path, text string) {
	if slices.Contains(b.running, path) {
		b.refuse(path + " includes itself")
	}
	b.running = append(b.running, path)
	defer func() { b.running = b.running[:len(b.running)-1] }()
	b.charge(len(text))
	function, err := b.compile(path, text)
	if err != nil {
		b.refusal = err
		b.check()
	}
	b.state.Push(function)
	guards := b.guards()
	for _, guard := range guards {
		b.state.Push(b.state.NewFunction(guard))
	}
	b.state.Call(len(guards), 0)
}

func (b *Box) compile(path, text string) (*lua.LFunction, *Error) {
	if len(text) > maxScriptBytes {
		return nil, &Error{Place{File: path}, fmt.Sprintf("more than %d MB of Lua", maxScriptBytes>>20)}
	}
	if strings.HasPrefix(text, "#") { // as in #!/usr/bin/lua
		text = "--" + text
	}
	chunk, err := parse.Parse(strings.NewReader(text), path)
	if syntax, ok := errors.AsType[*parse.Error](err); ok {
		if syntax.Pos.Line == parse.EOF {
			return nil, &Error{Place{path, strings.Count(strings.TrimSpace(text), "\n") + 1}, syntax.Message + " at the end of the file"}
		}
		return nil, &Error{Place{path, syntax.Pos.Line}, fmt.Sprintf("%s near %.40q", syntax.Message, syntax.Token)}
	}
	var proto *lua.FunctionProto
	if err == nil {
		chunk, err = guarded(chunk)
	}
	if err == nil {
		proto, err = lua.Compile(chunk, path)
	}
	if fault, ok := errors.AsType[*lua.CompileError](err); ok {
		return nil, &Error{Place{path, fault.Line}, fault.Message}
	} else if err != nil {
		return nil, &Error{Place{File: path}, err.Error()}
	}
	b.weighClosures(proto)
	return b.state.NewFunctionFromProto(proto), nil
}

// weighClosures makes steps dearer if one of them can allocate a closure with many upvalues.
func (b *Box) weighClosures(proto *lua.FunctionProto) {
	b.stepCost = max(b.stepCost, 1+int(proto.NumUpvalues)/8)
	for _, inner := range proto.FunctionPrototypes {
		b.weighClosures(inner)
	}
}

var placePrefix = regexp.MustCompile(`(?s)^(.+?):(\d+): ?(.*)`)

// placed takes apart one of Lua's messages, such as "snort.lua:3: stack overflow".
func placed(message, path string) *Error {
	const maxMessageBytes = 1000
	message = message[:min(len(message), maxMessageBytes)]
	parts := placePrefix.FindStringSubmatch(message)
	if parts == nil {
		return &Error{Place{File: path}, strings.TrimSpace(message)}
	}
	line, _ := strconv.Atoi(parts[2])
	return &Error{Place{parts[1], line}, parts[3]}
}

// here returns the line of Lua that is being run.
func (b *Box) here() Place {
	for level := range maxCallDepth {
		frame, ok := b.state.GetStack(level)
		if !ok {
			break
		}
		if _, err := b.state.GetInfo("Sl", frame, lua.LNil); err == nil && frame.CurrentLine > 0 {
			return Place{frame.Source, frame.CurrentLine}
		}
	}
	return Place{File: b.running[len(b.running)-1]}
}

// refuse ends the script for good. It does not return.
func (b *Box) refuse(cause string) {
	if b.refusal == nil {
		b.refusal = &Error{b.here(), cause}
	}
	b.check()
}

// check ends a script that has been refused or is out of time.
func (b *Box) check() {
	if b.refusal != nil {
		b.state.RaiseError("refused")
	}
	if b.isLate.Load() {
		b.refuse(fmt.Sprintf("the configuration still runs after %v: does it loop?", maxTime))
	}
}

// charge counts bytes that are about to be allocated.
func (b *Box) charge(bytes int) {
	if b.bytes += min(bytes, maxBytes+1); b.bytes > maxBytes {
		b.refuse(fmt.Sprintf("the configuration needs more than %d MB of memory", maxBytes>>20))
	}
	b.check()
}

// A meter is the context that gopher-lua polls before each instruction.
type meter struct {
	context.Context
	box *Box
}

func (m meter) Done() <-chan struct{} {
	if m.box.steps += m.box.stepCost; m.box.steps > maxSteps {
		m.box.refuse(fmt.Sprintf("the configuration still runs after %d million steps: does it loop?", maxSteps>>20))
	}
	m.box.check()
	return nil
}
