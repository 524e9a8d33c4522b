package inspect_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// mixedFlows returns a capture, and the numbers of the frames whose flows alert.
func mixedFlows() (c *synth.Capture, wanted []uint64) {
	c = new(synth.Capture)
	want := func(add func()) {
		before := len(c.Frames)
		for add(); before < len(c.Frames); before++ {
			wanted = append(wanted, uint64(before+1))
		}
	}
	connect := func(sequence uint32) *synth.TCP {
		conn := c.TCP(client, server)
		conn.Next[synth.Client] = sequence
		return conn
	}
	fragments := func(from, text string) [][]byte {
		var whole synth.Capture
		whole.UDP(from, server).Client(strings.Repeat(".", 40) + text)
		return synth.Fragment(whole.Frames[0].Data, 24, uint16(len(text)))
	}
	connect(1 << 20).Open().Client("before\n").Close()
	guilty, other := connect(2<<20), c.TCP(host(1), server)
	pieces := fragments("10.9.9.9:1000", "attack")
	want(func() { guilty.Open().Client("hello\n"); c.Add(pieces[0]) })
	other.Open().Client("hello\n")
	c.Add(fragments("10.9.9.9:1001", "peace")...)
	want(func() { guilty.Server("attack\n"); c.Add(pieces[1:]...) })
	want(func() { // the second frame is of the inner flow alone
		c.Add(udpFrame("10.0.0.1:50000", "10.0.0.2:4789", vxlanHeader+string(udpFrame(host(2), server, "attack"))))
		c.Add(udpFrame("10.0.0.2:50001", "10.0.0.1:4789", vxlanHeader+string(udpFrame(server, host(2), "peace"))))
	})
	other.Server("peace\n").Close()
	want(func() { guilty.Client("bye\n").Close() })
	connect(3 << 20).Open().Client("after\n").Close()
	return c, wanted
}

// saveFlows reads the captures as one, and returns the numbers of the frames that are saved.
func saveFlows(t *testing.T, workers int, saver inspect.FlowSaver, captures ...[]byte) (saved []uint64, stats inspect.Stats, err error) {
	r := newRig(t, compile(t, attackRule), inspect.Options{Details: true, Workers: workers})
	saver.Save = func(f inspect.Frame) error {
		saved = append(saved, f.Number)
		return nil
	}
	check(t, r.SaveFlows(saver))
	for i, capture := range captures {
		_ = r.ReadCapture(t.Context(), string(rune('0'+i)), bytes.NewReader(capture)) // some are cut short
	}
	err = r.Close()
	return saved, r.Stats(), err
}

func rereading(captures ...[]byte) inspect.FlowSaver {
	return inspect.FlowSaver{Reopen: func(name string) (io.ReadCloser, error) {
		return io.NopCloser(bytes.NewReader(captures[name[0]-'0'])), nil
	}}
}

func TestAlertingFlowsAreSavedWholeAndInOrder(t *testing.T) {
	c, want := mixedFlows()
	whole := c.Pcap()
	cut := whole[:len(whole)-3]
	early, late := (&synth.Capture{Frames: c.Frames[:10]}).Pcap(), (&synth.Capture{Frames: c.Frames[10:]}).Pcap()
	for name, test := range map[string]struct {
		saver    inspect.FlowSaver
		captures [][]byte
	}{
		"a file":                {rereading(whole), [][]byte{whole}},
		"a damaged file":        {rereading(cut), [][]byte{cut}},
		"rotated files":         {rereading(early, nil, late), [][]byte{early, nil, late}},
		"a file that has grown": {rereading(whole, late), [][]byte{early, late}},
		"a pipe":                {inspect.FlowSaver{Bytes: 1 << 20, Wait: time.Hour}, [][]byte{whole}},
	} {
		for _, workers := range []int{1, 3} {
			got, stats, err := saveFlows(t, workers, test.saver, test.captures...)
			if err != nil || !slices.Equal(got, want) || stats.CutFlows != 0 {
				t.Errorf("%s, %d workers: %v, %d cut\n got %v\nwant %v", name, workers, err, stats.CutFlows, got, want)
			}
		}
	}
}

func TestFlowThatBeganBeyondTheHistoryIsCounted(t *testing.T) {
	var c synth.Capture
	conn := c.UDP(client, server).Client("hello")
	noise := func() {
		for i := range 100 {
			c.UDP(host(i), server).Client(strings.Repeat(".", 1000))
		}
	}
	noise()
	conn.Server("hello").Client("attack")
	noise()
	conn.Server("bye")
	for _, workers := range []int{1, 3} {
		got, stats, err := saveFlows(t, workers, inspect.FlowSaver{Bytes: 20 << 10, Wait: time.Hour}, c.Pcap())
		if err != nil || !slices.Equal(got, []uint64{102, 103, 204}) || stats.CutFlows != 1 {
			t.Errorf("%d workers: %v, saved %v, %d cut", workers, err, got, stats.CutFlows)
		}
	}
}

func TestCaptureThatCannotBeReadAgainIsAnError(t *testing.T) {
	c, _ := mixedFlows()
	shorter := (&synth.Capture{Frames: c.Frames[:3]}).Pcap()
	if _, _, err := saveFlows(t, 1, rereading(shorter), c.Pcap()); err == nil || !strings.Contains(err.Error(), "shorter") {
		t.Errorf("a file that shrank: %v", err)
	}
	gone := inspect.FlowSaver{Reopen: func(string) (io.ReadCloser, error) { return nil, io.ErrClosedPipe }}
	if _, _, err := saveFlows(t, 1, gone, c.Pcap()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a file that is gone: %v", err)
	}
}
