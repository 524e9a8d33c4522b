package inspect

import (
	"cmp"
	"net/netip"
	"slices"
	"sort"
	"time"

	"github.com/dpimatch/dpimatch/internal/packet/flow"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
	"github.com/dpimatch/dpimatch/rulesets"
)

// An Alert says that a rule matched. Alerts can share the bytes in their slices: do not change them.
type Alert struct {
	Rule *rulesets.Rule

	// The packet is the one in which the match ends.
	Time   time.Time // in UTC
	File   string    // the name given to ReadCapture; empty for Feed
	Packet uint64    // the position in that file, or among the frames fed, from 1
	// Interface is for the receiver to set, if the frames come from a live link. The engine leaves it empty.
	Interface string

	// Src sent the data that matched. In a tunnel these are the addresses of the level that matched.
	// The ports are 0 for fragments and for protocols that have none.
	Src, Dst           netip.AddrPort
	Protocol           uint8 // the IP protocol number
	ICMPType, ICMPCode uint8
	ToServer           bool
	App                string // the application protocol, such as "http"; empty if none was recognised

	// With Options.Details. FlowID depends only on the flow's ends and its start, and is 0 for a
	// fragment. Details is a JSON object with those members of Suricata's EVE record that apply:
	// flow, vlan, tunnel, tx_id, tx_guessed, files, and a protocol's own, such as http.
	FlowID  uint64
	Details []byte

	// Context is a JSON object with the entries that the rule found in datasets of JSON, each
	// under its context_key. It is nil if there are none.
	Context []byte

	Match   *Match  // with Options.Matches, if the rule tests bytes: the last that it matched
	Matches []Match // with Options.Matches: what each content and pcre matched, in the order of their tests
	Payload []byte  // with Options.Payload: of the packet, or the reassembled TCP data
	Frames  []Frame // with Options.Frames: those that hold the match, in the order of capture
}

// A Match locates bytes that a rule matched.
type Match struct {
	Buffer     string // as rules name it
	Data       []byte // the whole buffer
	Start, End int    // in Data
}

// ProtocolName returns the name of the IP protocol, such as "TCP", or else its number.
func (a *Alert) ProtocolName() string { return traffic.IPProto(a.Protocol).String() }

// CommunityID returns the hash by which Zeek, Suricata and Wireshark name the alert's flow (version 1, seed 0).
func (a *Alert) CommunityID() string {
	// This much is inlined, so that a caller who only copies the string allocates nothing.
	var id [len("1:") + 28]byte // a SHA-1 sum in base64
	return string(a.appendCommunityID(id[:0]))
}

// appendCommunityID is kept out of line, or CommunityID would be too large to inline.
//
//go:noinline
func (a *Alert) appendCommunityID(b []byte) []byte {
	icmp := traffic.ICMP{Type: a.ICMPType, Code: a.ICMPCode}
	return flow.AppendCommunityID(b, traffic.IPProto(a.Protocol), a.Src, a.Dst, icmp)
}

// deliver receives all hits in order, which is what thresholds and xbits need.
func (e *Engine) deliver(hit *worker.Hit) {
	occasion := threshold.Occasion{Rule: hit.Rule.ID(), Time: e.clock.timeline.shifted(hit.Number, hit.Time), Src: hit.Src, Dst: hit.Dst, FlowStart: hit.FlowStart}
	if e.err != nil || e.levels.repeats(hit) {
		return
	}
	if hit.Lookups != nil && !e.setsAdmit(hit, occasion) {
		return
	}
	if refusal, ok := e.thresholds.Admit(hit.Rule.Policy(), occasion); !ok {
		if refusal.Origin != "" {
			e.tally.suppressed++
		}
		e.latestRules.Load().compiled.ExplainRefusal(hit.Rule, refusal, occasion)
		return
	}
	from := e.sourceOf(hit.Number)
	if e.alert == nil || !e.options.ReuseAlert {
		e.alert = new(Alert)
	}
	alert := e.alert
	*alert = Alert{
		Rule: hit.Rule.Rule, Time: e.clock.timeline.captured(hit.Number, hit.Time).UTC(), File: from.name, Packet: hit.Number - from.before,
		Src: hit.Src, Dst: hit.Dst, Protocol: uint8(hit.Proto), ICMPType: hit.ICMP.Type, ICMPCode: hit.ICMP.Code,
		ToServer: hit.Direction == traffic.ToServer, Payload: hit.Payload, Frames: frames(hit.AllFrames),
		FlowID: hit.FlowID, Details: hit.Details,
	}
	if hit.Lookups != nil {
		alert.Context = hit.Lookups.Context
	}
	if hit.App != traffic.AppUnknown {
		alert.App = hit.App.String()
	}
	if hit.Buffer != "" {
		alert.Match = &Match{Buffer: hit.Buffer, Data: hit.Data, Start: hit.Start, End: hit.End}
	}
	for _, p := range hit.Places {
		alert.Matches = append(alert.Matches, Match{Buffer: p.Buffer, Data: p.Data, Start: p.Start, End: p.End})
	}
	if e.saver != nil {
		e.saver.queue.Choose(hit.Extent, hit.Number)
		e.tally.cutFlows = e.saver.queue.Cut
	}
	e.tally.alerts++
	e.err = e.onAlert(alert)
}

func frames(lists []*traffic.KeptFrame) (all []Frame) {
	for _, k := range lists {
		for ; k != nil; k = k.Next {
			all = append(all, frameOf(k))
		}
	}
	slices.SortFunc(all, func(a, b Frame) int { return cmp.Compare(a.Number, b.Number) })
	return slices.CompactFunc(all, func(a, b Frame) bool { return a.Number == b.Number })
}

func frameOf(k *traffic.KeptFrame) Frame {
	return Frame{Time: k.Time.UTC(), Link: uint16(k.Link), Data: k.Data, Length: k.Length, Number: k.Number, IPOffset: k.IPOffset}
}

// A source is a capture, or a run of fed frames, and the number of packets before it.
type source struct {
	name   string
	before uint64
}

func (e *Engine) sourceOf(number uint64) source {
	return e.sources[sort.Search(len(e.sources), func(i int) bool { return e.sources[i].before >= number })-1]
}
