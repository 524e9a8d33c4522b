package need

import "testing"

// An outcome records how a test would have ended.
type outcome struct {
	testing.TB
	ended string
}

func (o *outcome) Skip(...any)  { o.ended = "skipped" }
func (o *outcome) Fatal(...any) { o.ended = "failed" }

func TestMissingProgramSkipsOrFails(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for value, want := range map[string]string{"": "skipped", "1": "failed"} {
		t.Setenv(variable, value)
		got := &outcome{TB: t}
		Programs(got, "absent")
		have, err := Have("absent")
		if got.ended != want || have || (err != nil) != (want == "failed") {
			t.Errorf("%s=%s: the test %s, and Have gave %v, %v; want it %s", variable, value, got.ended, have, err, want)
		}
	}
}
