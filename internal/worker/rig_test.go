package worker

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

var clientAddr, serverAddr = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")

const (
	serverPort = 2000
	plenty     = 1 << 30
)

const loginRules = `
alert tcp any any -> any 2000 ( flow:to_server; content:"USER root"; flowbits:set,root; sid:1; )
alert tcp any 2000 -> any any ( flow:to_client; flowbits:isset,root; content:"Welcome"; sid:2; )
alert udp any any -> any any ( content:"beacon"; sid:3; )
`

func compile(t testing.TB, text string) *detect.Ruleset {
	t.Helper()
	rules, err := detect.Compile(t.Context(), rulesets.ParseString(text), detect.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if skipped := rules.Skipped(); len(skipped) > 0 {
		t.Fatal(skipped)
	}
	return rules
}

// A rig sends events to a pool, as an engine does, and keeps the hits. A flow is named by its
// client's port.
type rig struct {
	*Pool
	hits    []Hit
	now     traffic.Time
	packets uint64
	sent    map[uint16]*[2]uint32 // each side's next sequence number
	buffer  []byte                // overwritten by each packet, as a reader's is
}

// newRig makes the shortest ring of batches, so that it soon wraps.
func newRig(rules *detect.Ruleset, workers int, options Options) *rig {
	r := &rig{sent: map[uint16]*[2]uint32{}}
	r.Pool = NewPool(workers, 0, rules, options, func(hit *Hit) { r.hits = append(r.hits, *hit) })
	return r
}

// forPools runs a test on an inline pool and on one with batches.
func forPools(t *testing.T, options Options, test func(*testing.T, *rig)) {
	rules := compile(t, loginRules)
	for _, workers := range []int{1, 3} {
		t.Run(fmt.Sprint(workers, " workers"), func(t *testing.T) {
			r := newRig(rules, workers, options)
			defer r.Stop()
			test(t, r)
		})
	}
}

func (r *rig) packet(proto traffic.IPProto, port uint16, dir traffic.Direction, tcp traffic.TCP, payload string) {
	r.packets++
	r.buffer = append(r.buffer[:0], payload...)
	e, data := r.Prepare(r.buffer)
	e.Packet = traffic.Packet{
		Number: r.packets, Time: r.now, Src: clientAddr, Dst: serverAddr, SrcPort: port, DstPort: serverPort,
		Proto: proto, HasTransport: true, IP: traffic.IP{Version: 4}, TCP: tcp, Network: data, Transport: data, Payload: data,
	}
	if p := &e.Packet; dir == traffic.ToClient {
		p.Src, p.Dst, p.SrcPort, p.DstPort = p.Dst, p.Src, p.DstPort, p.SrcPort
	}
	e.Kind, e.Now, e.FromHigher = Packet, r.now, e.Key.Set(&e.Packet)
	r.Dispatch(e)
	clear(r.buffer)
}

func (r *rig) datagram(port uint16, payload string) {
	r.packet(traffic.ProtoUDP, port, traffic.ToServer, traffic.TCP{}, payload)
}

// send sends a segment, after a handshake if the flow is new.
func (r *rig) send(port uint16, dir traffic.Direction, payload string) {
	if r.sent[port] == nil {
		r.sent[port] = &[2]uint32{1, 1}
		r.packet(traffic.ProtoTCP, port, traffic.ToServer, traffic.TCP{Flags: traffic.SYN}, "")
		r.packet(traffic.ProtoTCP, port, traffic.ToClient, traffic.TCP{Flags: traffic.SYN | traffic.ACK, Ack: 1}, "")
	}
	next := r.sent[port]
	header := traffic.TCP{Seq: next[dir], Ack: next[dir.Reverse()], Flags: traffic.ACK, Window: math.MaxUint16}
	r.packet(traffic.ProtoTCP, port, dir, header, payload)
	next[dir] += uint32(len(payload))
}

// startLogin leaves a match that only the reassembled turn shows waiting in a flow.
func (r *rig) startLogin(port uint16) {
	r.send(port, traffic.ToServer, "USER ro")
	r.send(port, traffic.ToServer, "ot")
}

func (r *rig) broadcast(event Event) {
	e, _ := r.Prepare(nil)
	*e = event
	e.Now = r.now
	r.Dispatch(e)
}

func (r *rig) wait(d time.Duration) {
	r.now = r.now.Add(d)
	r.broadcast(Event{Kind: Tick})
}

func (r *rig) closeAll() { r.broadcast(Event{Kind: Close, Before: math.MaxUint64}) }

// take returns the hits since its last call, each as "sid@client's port".
func (r *rig) take() (hits []string) {
	r.Drain()
	for _, hit := range r.hits {
		hits = append(hits, fmt.Sprint(hit.Rule.SID, "@", hit.Src.Port()+hit.Dst.Port()-serverPort))
	}
	r.hits = nil
	return hits
}

func (r *rig) want(t *testing.T, when string, want ...string) {
	t.Helper()
	if got := r.take(); !slices.Equal(got, want) {
		t.Fatalf("%s: got hits %q, want %q", when, got, want)
	}
}

// total adds up the workers' counts of flows and memory.
func (r *rig) total() (sum Counts) {
	r.Drain()
	r.Publish()
	for _, c := range r.Counts() {
		sum.Flows += c.Flows
		sum.Evictions += c.Evictions
		sum.OpenFlows += c.OpenFlows
		sum.Held += c.Held
	}
	return sum
}
