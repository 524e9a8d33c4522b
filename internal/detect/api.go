// Package detect runs a ruleset over packets, streams and messages.
package detect

import (
	"context"
	"errors"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

var errUnbuilt = errors.New("not built yet")

// Options adjust Compile.
type Options struct {
	Algorithm minimize.Algorithm
	Progress  func(done, total int)
	// Prebuild makes every pcre option's DFA at once, instead of when it has earned one.
	Prebuild bool
}

// A Ruleset is compiled rules. Goroutines may share it.
type Ruleset struct{ set *rulesets.Set }

// A Rule is a rule that loaded.
type Rule struct{ *rulesets.Rule }

// Stats describes a Ruleset.
type Stats struct {
	Rules, Skipped            int
	Automata                  int
	StatesBefore, StatesAfter int
	TableBytes                int
	Fallbacks                 int // automata that the chosen algorithm could not take
}

// Compile compiles the rules. One that cannot be honoured is skipped, and is no error.
func Compile(_ context.Context, set *rulesets.Set, _ Options) (*Ruleset, error) {
	return &Ruleset{set}, nil
}

// Set returns the rules as they were read.
func (rs *Ruleset) Set() *rulesets.Set { return rs.set }

// Skipped lists the rules that could not be read or cannot be honoured.
func (rs *Ruleset) Skipped() []rulesets.Problem { return rs.set.Skipped }

// Lint lists what is doubtful in the rules that loaded.
func (rs *Ruleset) Lint() []rulesets.Problem { return nil }

// Stats describes the ruleset.
func (rs *Ruleset) Stats() Stats { return Stats{} }

// Needs returns what the rules inspect in messages.
func (rs *Ruleset) Needs() traffic.Needs { return traffic.Needs{} }

// MarshalBinary returns the compiled form.
func (rs *Ruleset) MarshalBinary() ([]byte, error) { return nil, errUnbuilt }

// Unmarshal loads the compiled form.
func Unmarshal(context.Context, []byte) (*Ruleset, error) { return nil, errUnbuilt }

// FlowState is what rules remember of a flow. The zero value is ready.
type FlowState struct{ _ [4]uintptr }

// Size returns the bytes held outside the value itself.
func (s *FlowState) Size() int { return 0 }

// A Conversation says where input belongs.
type Conversation struct {
	Flow      *traffic.Flow // nil for a fragment
	State     *FlowState    // nil if Flow is
	Direction traffic.Direction
	App       traffic.App
	Time      traffic.Time
}

// A Chunk is reassembled bytes of one side of a TCP connection.
type Chunk struct {
	Data []byte
	Seen int   // leading bytes that the chunk before also had
	Cuts []int // ascending offsets in Data at which segments began
}

// A Hit is a rule that matched.
type Hit struct {
	Rule       *Rule
	Buffer     string // empty if the rule tests no bytes
	Data       []byte // the buffer, valid until the Detector's next call
	Start, End int
}

// Counters counts what a Detector could not decide.
type Counters struct {
	RetryBudget, PCREBudget uint64
}

// A Detector belongs to one goroutine.
type Detector struct{ counters Counters }

// NewDetector returns a Detector.
func (rs *Ruleset) NewDetector() *Detector { return &Detector{} }

// Packet inspects a packet.
func (d *Detector) Packet(_ *Conversation, _ *traffic.Packet, _ bool) []Hit { return nil }

// Stream inspects a chunk.
func (d *Detector) Stream(*Conversation, Chunk) []Hit { return nil }

// Message inspects a message.
func (d *Detector) Message(*Conversation, *traffic.Message) []Hit { return nil }

// Counters returns the counts so far.
func (d *Detector) Counters() Counters { return d.counters }

// An Occasion says when and where a rule matched.
type Occasion struct {
	Time      traffic.Time
	Src, Dst  netip.AddrPort
	FlowStart traffic.Time
}

// A Filter decides what counts across flows.
type Filter struct{}

// NewFilter returns a Filter that holds at most limit bytes.
func NewFilter(_ int) *Filter { return &Filter{} }

// Admit reports whether a hit is an alert.
func (f *Filter) Admit(*Rule, Occasion) bool { return true }

// Size returns the bytes held.
func (f *Filter) Size() int { return 0 }

// Evictions returns how many counts and bits were dropped for want of room.
func (f *Filter) Evictions() uint64 { return 0 }
