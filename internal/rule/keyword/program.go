// Package keyword gives rule options their meaning.
//
// A [Compiler] turns a rule into a [Program], by looking each option up in one
// table, and an [Evaluator] runs Programs on packets, stream chunks and
// messages. A Program has three parts:
//
//   - guards, which test headers and state and read no bytes;
//   - steps, which read buffers and move a cursor, and are retried at later
//     matches when a step that depends on them fails;
//   - effects, which change the flow's state once all of those have held.
//
// Goroutines may share Programs. An Evaluator belongs to one.
package keyword

import (
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A Scope is the kind of input on which a Program runs.
type Scope uint8

// The scopes.
const (
	Packets  Scope = iota // each packet, with its own payload
	Payloads              // reassembled TCP, and any payload that is not part of a stream
	Streams               // reassembled TCP only
	Messages              // application messages
)

// A Program is a rule's options, ready to run.
type Program struct {
	Protocol string // the header's, without a hook
	Scope    Scope
	Ways     [2]bool // the directions in which it can match

	// Apps are the only protocols on which it can match. Services are those
	// that its service option names.
	Apps, Services traffic.AppSet
	HasService     bool
	// ImpliesService says that Apps are its services if it names none, and that a service rules out the others.
	ImpliesService bool
	// OncePerFlow says that it is tried on the first packet of each direction alone, as Suricata's
	// "IP-only" rules are. PassesFlow says that its match ends the inspection of the flow.
	OncePerFlow, PassesFlow bool

	// Needs lists the buffers and numbers that it reads. It runs on a message only if the
	// message's section is in Sections and, unless Inspected is empty, the message brings new
	// bytes in one of the Inspected buffers.
	Needs     traffic.Needs
	Inspected traffic.BufferSet
	Sections  [traffic.Trailer + 1]bool

	// Scrutiny is what it asks to be found out about packets. With AwaitsEvent, it matches only one that has events.
	Scrutiny    traffic.Scrutiny
	AwaitsEvent bool

	Sieve Sieve

	// NeedsPayload says that it cannot match without plain bytes.
	NeedsPayload bool
	// OnWire says that it asks for the bytes as sent, never for a decoded body.
	OnWire bool
	// FromStart and FromEnd say that it counts bytes from that end of the payload.
	FromStart, FromEnd bool
	Reach

	Counts bool // running its effects twice is not the same as once
	threshold.Policy
	listUse

	Patterns []*pcre.Pattern // its regular expressions
	// Writes and Reads name the flowbits and flowints that it changes and tests.
	// It can turn on the flowbits in Sets, and cannot match until one name in
	// each group of Awaits is on.
	Writes, Reads, Sets []string
	Awaits              [][]string

	// Doubts are faults that do not stop the rule from loading.
	Doubts  []rulesets.Problem
	Guesses []Guess

	rule     *rulesets.Rule
	guards   []guard
	steps    []node
	effects  []effect
	captures bool // a pcre of it sets a variable that some rule tests
	// hasVariables turns off the shortcuts that take a step's outcome to
	// depend on its position alone.
	hasVariables bool
}

// ReadsBytes reports whether the program inspects any buffer.
func (p *Program) ReadsBytes() bool { return len(p.steps) > 0 }

// IsBare reports whether the program tests nothing, so that its header decides alone.
func (p *Program) IsBare() bool { return len(p.steps) == 0 && len(p.guards) == 0 }

// HasEffects reports whether a match changes the flow's state.
func (p *Program) HasEffects() bool { return len(p.effects) > 0 || p.captures }

// Concerns reports whether m can bring the program anything new.
func (p *Program) Concerns(m *traffic.Message) bool {
	return p.Sections[m.Section] && (p.Inspected.Overlaps(&m.Fresh) || p.Inspected.Empty() && !m.IsFrame)
}

// An Input is what a Program runs on: a packet, a message, or else a stream's chunk.
type Input struct {
	Flow      *traffic.Flow // nil for a fragment
	State     *State        // nil if Flow is
	Direction traffic.Direction
	App       traffic.App
	Time      traffic.Time

	Packet  *traffic.Packet
	Message *traffic.Message
	// With a Message: the packets that brought it and, if it is a piece, what is known of its file.
	Carrier  Carrier
	LongFile *LongFile
	// Payload is the packet's or the chunk's bytes; with a message's head, it replaces the
	// head's own. Skipped counts the bytes that the sender sent before it in the same turn.
	Payload []byte
	Skipped int
}

// A guard is an option that reads no buffer.
type guard struct {
	holds  func(*Input) bool
	option int // index in the rule's Options
}

// An effect changes a flow's state, and reports whether that was a change.
type effect func(*Input) bool

// A step is an option that reads the buffer at the cursor.
type step interface {
	// try reports whether the step holds at the cursor, and notes in f where it
	// leaves it. If the step retries, each further call finds the next way to hold.
	try(e *Evaluator, at *cursor, f *frame) bool
}

// A node is a step in its place in a Program.
type node struct {
	step
	traits
	option int
	clause *clause
	back   int // the step to go back to when this one fails; -1 if none can help
}

// traits say how a step depends on others.
type traits struct {
	selects  bool // it chooses the buffer
	relative bool // it reads the cursor's position
	moves    bool // it sets that position
	retries  bool // it can hold in several ways
	reads    variableSet
	defines  variableSet
}

// A clause is a run of steps that share a buffer and a cursor. This rule has two:
//
//	http.uri; content:"a"; content:"b"; distance:0;  http.host; content:"c";
type clause struct {
	view   *View // nil for decoded base64
	option int   // the option that chose the buffer; -1 if none did
	// nonEmpty makes an empty buffer count as absent, as in Snort.
	nonEmpty bool
	absence  absence
	side     side
	decoded  variableSet // which base64_decode made the bytes, if there is no view
}
