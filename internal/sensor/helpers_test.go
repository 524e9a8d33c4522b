package sensor

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/rulesets"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	must(t, os.WriteFile(path, data, 0o666))
}

// read returns the text of a file, which need not exist.
func read(path string) string {
	data, _ := os.ReadFile(path)
	return string(data)
}

// beacons returns a capture with a datagram from each port.
func beacons(ports ...int) *synth.Capture {
	c := new(synth.Capture)
	for _, port := range ports {
		c.UDP(fmt.Sprint("192.0.2.1:", port), "192.0.2.2:3000").Client("beacon")
	}
	return c
}

// beaconRules compiles a rule for "beacon" in UDP, and one for TCP whose sid is 100 more.
func beaconRules(ctx context.Context, sid int) (*inspect.Ruleset, error) {
	text := fmt.Sprintf(`alert tcp any any -> any any ( content:"beacon"; sid:%d; )
alert udp any any -> any any ( content:"beacon"; sid:%d; )`, sid+100, sid)
	return inspect.Compile(ctx, rulesets.ParseString(text), inspect.CompileOptions{})
}

// A fixture is a Config in a new working folder. It writes a line "sid@source port" to the file
// "alerts" for each alert, and keeps the messages.
type fixture struct {
	Config
	mutex sync.Mutex
	said  strings.Builder
}

func newFixture(t *testing.T, captures ...string) *fixture {
	t.Chdir(t.TempDir())
	limit := debug.SetMemoryLimit(-1)
	t.Cleanup(func() { debug.SetMemoryLimit(limit) })
	f := new(fixture)
	f.Traffic.Captures, f.Engine.Workers, f.Memory = captures, 2, 256<<20
	f.Rules.Load = func(ctx context.Context) (*inspect.Ruleset, bool, error) {
		rules, err := beaconRules(ctx, 1)
		return rules, true, err
	}
	f.Output.Alerts = "alerts"
	f.Output.Format = func(line []byte, a *inspect.Alert) []byte {
		return fmt.Appendf(line, "%d@%d\n", a.Rule.SID, a.Src.Port())
	}
	f.Note = func(text string) {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		fmt.Fprintln(&f.said, text)
	}
	f.Warn = func(err error) { f.Note(err.Error()) }
	return f
}

func (f *fixture) messages() string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.said.String()
}

// alertsIn returns the alerts of a file on one line.
func alertsIn(path string) string { return strings.Join(strings.Fields(read(path)), " ") }

// await waits until get returns something with text in it.
func await(t *testing.T, get func() string, text string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !strings.Contains(get(), text); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("want %q in:\n%s", text, get())
		}
	}
}
