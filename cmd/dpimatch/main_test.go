package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/dpimatch/dpimatch/internal/testkit/need"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"dpimatch": main})
}

// scriptCommands are what scripts can do beyond testscript's own commands.
var scriptCommands = map[string]func(ts *testscript.TestScript, negated bool, args []string){
	"status":     statusCommand,
	"unquote-to": unquoteCommand,
	"logins":     loginsCommand,
	"pack":       packCommand,
	"cut":        cutCommand,
	"same-lines": sameLinesCommand,
}

// TestScripts runs testdata/*.txtar. $ROOT is the project's root.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:       "testdata",
		Cmds:      scriptCommands,
		Condition: scriptCondition,
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			return nil
		},
	})
}

// scriptCondition is [have:PROGRAM]. Scripts use it in place of [exec:PROGRAM], which would
// leave lines out in silence even where all tests must run.
func scriptCondition(condition string) (bool, error) {
	program, ok := strings.CutPrefix(condition, "have:")
	if !ok {
		return false, fmt.Errorf("unknown condition %q", condition)
	}
	return need.Have(program)
}

func TestScriptsSkipOnlyThroughHave(t *testing.T) {
	skips := regexp.MustCompile(`(?m)^(\[!?exec:|(\[.*\] *)*skip\b|stop\b).*`)
	scripts, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(scripts) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range scripts {
		script, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if line := skips.Find(script.Comment); line != nil {
			t.Errorf("%s: %s: use [have:PROGRAM]", path, line)
		}
	}
}

// statusCommand is "status N PROGRAM ARG...": exec, expecting an exit status.
func statusCommand(ts *testscript.TestScript, _ bool, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	err = ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit status %d, want %d", got, want)
	}
}

// unquoteCommand is "unquote-to FILE TEXT": it writes TEXT with Go's escapes expanded.
func unquoteCommand(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(`"` + args[1] + `"`)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o666))
}

// cutCommand is "cut FILE N": it takes the last N bytes off a file.
func cutCommand(ts *testscript.TestScript, _ bool, args []string) {
	n, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-n)))
}

// sameLinesCommand is "same-lines WHOLE PART...": in any order, the parts have the lines of the whole.
func sameLinesCommand(ts *testscript.TestScript, _ bool, args []string) {
	var parts []string
	for _, name := range args[1:] {
		parts = slices.AppendSeq(parts, strings.Lines(ts.ReadFile(name)))
	}
	slices.Sort(parts)
	if whole := slices.Sorted(strings.Lines(ts.ReadFile(args[0]))); !slices.Equal(whole, parts) {
		ts.Fatalf("the whole has %d lines, and the parts have %d or others", len(whole), len(parts))
	}
}
