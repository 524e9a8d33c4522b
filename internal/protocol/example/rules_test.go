package example_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

func init() { protocol.Register(lamp) }

// alerts returns "message from sender's port" for each alert, sorted.
func alerts(t *testing.T, capture *synth.Capture, rules ...string) (got []string) {
	t.Helper()
	compiled, err := inspect.Compile(t.Context(), rulesets.ParseString(strings.Join(rules, "\n")), inspect.CompileOptions{})
	if err != nil {
		t.Fatal(err)
	}
	engine, err := inspect.New(compiled, inspect.Options{}, func(a *inspect.Alert) error {
		got = append(got, fmt.Sprintf("%s from %d", a.Rule.Message, a.Src.Port()))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if err := engine.ReadCapture(t.Context(), "test", bytes.NewReader(capture.Pcap())); err != nil {
		t.Error(err)
	}
	if err := engine.Close(); err != nil {
		t.Error(err)
	}
	slices.Sort(got)
	return got
}

func TestRulesRunOnANewProtocol(t *testing.T) {
	var capture synth.Capture
	attic := capture.UDP("10.0.0.1:5001", "10.0.0.2:1001").Client("LAMP\xffattic")
	hall := capture.UDP("10.0.0.1:5002", "10.0.0.2:1002").Client("LAMP\x00hall")
	attic.Server("LAMP\x80")
	hall.Server("LAMP\x00")
	capture.UDP("10.0.0.1:5003", "10.0.0.2:1003").Client("LAMP").Server("LAMP\x01")
	capture.UDP("10.0.0.1:5004", "10.0.0.2:1004").Client("lump\xffattic")

	got := alerts(t, &capture,
		`alert lamp any any -> any any (msg:"buffer"; flow:to_server; lamp.room; content:"hall"; sid:1;)`,
		`alert light any any -> any any (msg:"state"; flow:to_client; lamp.place; content:"attic"; sid:2;)`,
		`alert udp any any -> any any (msg:"name"; lamp.brightness:full; sid:3;)`,
		`alert udp any any -> any any (msg:"range"; lamp.brightness:100<>200; sid:4;)`,
		`alert lamp any any -> any any (msg:"event"; app-layer-event:lamp.unasked_answer; sid:5;)`)
	want := []string{"buffer from 5002", "event from 1003", "name from 5001", "range from 1001", "state from 1001"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestUDPStateCountsAsItsFlowsMemory(t *testing.T) {
	p := protocol.NewParser(traffic.Everything(), func(*traffic.Message) {})
	large, small := protocol.NewSession(1, 2), protocol.NewSession(3, 4)
	p.Datagram(&large, traffic.ToServer, []byte("LAMP\x01"+strings.Repeat("x", 1000)))
	p.Datagram(&small, traffic.ToServer, []byte("LAMP\x01x"))
	if large.Held() < 1000 || small.Held() <= 0 || small.Held() >= 1000 {
		t.Errorf("the flows hold %d and %d bytes", large.Held(), small.Held())
	}
	p.Close(&large, traffic.ToServer)
	p.Close(&large, traffic.ToClient)
	p.Datagram(&large, traffic.ToServer, []byte("LAMP\x01late"))
	if large.Held() != 0 {
		t.Errorf("a closed flow holds %d bytes", large.Held())
	}
}

// The room that must be left beside the real protocols.
const moreProtocols, buffersEach, numbersEach = 40, 3, 2

// Protocol "extraN" starts with "extraN ". Each of its buffers holds its own keyword, and each number is N.
func init() {
	for n := range moreProtocols {
		name, schema := fmt.Sprint("extra", n), new(traffic.Schema)
		for i := range buffersEach {
			schema.Buffer(traffic.BufferInfo{Keyword: fmt.Sprintf("%s.buffer%d", name, i)})
		}
		for i := range numbersEach {
			schema.Number(traffic.NumberInfo{Keywords: []string{fmt.Sprintf("%s.number%d", name, i)}})
		}
		app := traffic.NewApp(name)
		protocol.Register(decoder.Protocol{
			App: app, Schemas: []*traffic.Schema{schema},
			Probes: []decoder.Probe{{Datagram: func(data []byte, _ decoder.Ports) decoder.Verdict {
				return decoder.Prefix(data, decoder.FromClient, name+" ")
			}}},
			NewHandler: func(env *decoder.Env) decoder.Handler { return &extra{env: env, app: app, schema: schema, n: n} },
		})
	}
}

type extra struct {
	decoder.Stateless
	decoder.Bare
	env    *decoder.Env
	app    traffic.App
	schema *traffic.Schema
	n      int
}

func (e *extra) OpenDatagrams() decoder.DatagramDecoder { return e }

func (e *extra) Datagram(dir traffic.Direction, _ []byte) {
	e.env.Emit(e.env.Message(e.app, dir, traffic.Head, &e.schema.Offer.Buffers, e))
}

func (e *extra) Value(b traffic.Buffer, i int) ([]byte, bool) { return []byte(b.String()), i == 0 }
func (e *extra) Number(traffic.Number) (int64, bool)          { return int64(e.n), true }

// Each buffer and number must alert on its own protocol's flow, and on no other.
func TestRoomForMoreProtocols(t *testing.T) {
	var capture synth.Capture
	var rules, want []string
	for n := range moreProtocols {
		capture.UDP(fmt.Sprint("10.0.0.1:", 5000+n), "10.0.0.2:1000").Client(fmt.Sprintf("extra%d hello", n))
		add := func(keyword, test string) {
			rules = append(rules, fmt.Sprintf(`alert udp any any -> any any (msg:"%s"; %[1]s%s; sid:%d;)`, keyword, test, 1+len(rules)))
			want = append(want, fmt.Sprintf("%s from %d", keyword, 5000+n))
		}
		for i := range buffersEach {
			add(fmt.Sprintf("extra%d.buffer%d", n, i), fmt.Sprintf(`; content:"buffer%d"`, i))
		}
		for i := range numbersEach {
			add(fmt.Sprintf("extra%d.number%d", n, i), ":<100")
		}
	}
	slices.Sort(want)
	if got := alerts(t, &capture, rules...); !slices.Equal(got, want) {
		t.Errorf("got %d alerts, want %d: %q", len(got), len(want), got)
	}
}
