package inspect_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/rulesets"
)

const client, server = "192.0.2.1:40000", "198.51.100.1:7000"

const attackRule = `alert ip any any -> any any (content:"attack"; sid:1;)`

// A failer is a testing.TB or a rapid.T.
type failer interface {
	Helper()
	Fatal(...any)
}

func check(t failer, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func compile(t testing.TB, rules ...string) *inspect.Ruleset {
	t.Helper()
	compiled, err := inspect.Compile(t.Context(), rulesets.ParseString(strings.Join(rules, "\n")), inspect.CompileOptions{})
	check(t, err)
	if skipped := compiled.Skipped(); len(skipped) > 0 && len(skipped) >= compiled.Stats().Rules/50 {
		t.Fatal(skipped[0])
	}
	return compiled
}

// A rig is an engine with its alerts.
type rig struct {
	*inspect.Engine
	t      failer
	alerts []*inspect.Alert
}

func newRig(t failer, rules *inspect.Ruleset, options inspect.Options) *rig {
	r := &rig{t: t}
	var err error
	r.Engine, err = inspect.New(rules, options, func(a *inspect.Alert) error {
		r.alerts = append(r.alerts, a)
		return nil
	})
	check(t, err)
	return r
}

// feed passes on, and forgets, the frames that c has so far.
func (r *rig) feed(c *synth.Capture) {
	for _, f := range c.Frames {
		check(r.t, r.Feed(inspect.Frame{Time: f.Time, Link: 1, Data: f.Data}))
	}
	c.Frames = nil
}

// run inspects a whole capture.
func run(t failer, rules *inspect.Ruleset, options inspect.Options, c *synth.Capture) *rig {
	r := newRig(t, rules, options)
	whole := *c
	r.feed(&whole)
	check(t, r.Close())
	return r
}

// brief lists the alerts as "sid@packet".
func (r *rig) brief() string {
	var b bytes.Buffer
	for _, a := range r.alerts {
		fmt.Fprintf(&b, "%d@%d ", a.Rule.SID, a.Packet)
	}
	return strings.TrimSpace(b.String())
}

func (r *rig) expect(want string) {
	if r.t.Helper(); r.brief() != want {
		r.t.Fatal(fmt.Sprintf("alerts %q, want %q", r.brief(), want))
	}
}

// host returns the i-th of millions of client ends.
func host(i int) string { return fmt.Sprintf("10.%d.%d.%d:40000", i>>16, i>>8&255, i&255) }
