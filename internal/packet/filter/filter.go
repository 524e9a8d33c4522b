// Package filter selects frames by an expression in tcpdump's syntax, pcap-filter(7).
//
// libpcap compiles an expression to a BPF program for one link type. Here it becomes a tree of
// functions that serves them all, because package decode says where a link header ends. The
// meaning stays BPF's: tags and tunnels are not looked into unless the expression says so, and a
// test that reads past the end of a frame, or divides by zero, rejects the frame even under "not".
//
// Nothing is looked up on the network. Goroutines may share a Filter, each with its own Tester.
package filter

import (
	"fmt"

	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Filter is a parsed expression.
type Filter struct{ root test }

// An Error says where an expression is wrong, or asks for what is not supported.
type Error struct {
	Offset int // in bytes
	Cause  string
}

func (e *Error) Error() string { return fmt.Sprintf("column %d: %s", e.Offset+1, e.Cause) }

// Parse reads an expression. An empty one accepts every frame.
func Parse(expr string) (*Filter, error) {
	tokens, err := split(expr)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens}
	if p.atEnd() {
		return &Filter{allOf()}, nil
	}
	root := p.expression()
	if !p.atEnd() {
		p.unexpected(`"and" or "or"`)
	}
	if p.err != nil {
		return nil, p.err
	}
	return &Filter{root}, nil
}

// A Verdict is what a filter says of a frame.
type Verdict uint8

// The verdicts.
const (
	Accepted Verdict = iota
	Rejected
	Unfit // the link type is unknown, or lacks the Ethernet addresses that the filter asks about
)

// A Tester runs filters, for one goroutine. The zero value is ready.
type Tester struct{ frame frame }

// Test runs a filter on a frame.
func (t *Tester) Test(filter *Filter, in *traffic.Frame) Verdict {
	etherType, offset, status := decode.Outermost(in.Link, in.Data)
	if status == decode.UnknownLink {
		return Unfit
	}
	f := &t.frame
	*f = frame{data: in.Data, length: uint32(in.Length), link: in.Link, etherType: etherType, network: offset}
	f.cut = status == decode.Malformed
	if !filter.root(f) {
		f.abort(Rejected)
	}
	return f.verdict
}

// A test is a part of an expression that is true or false, and a value one that is a number.
type (
	test  func(*frame) bool
	value func(*frame) uint32
)

// A frame is the input of one run of a filter.
type frame struct {
	data      []byte
	length    uint32 // on the wire
	link      traffic.LinkType
	etherType layers.EthernetType // of what follows the link header
	network   int                 // where that starts
	cut       bool                // the link header is incomplete
	verdict   Verdict
}

// abort settles the verdict, whatever the rest of the expression says.
func (f *frame) abort(verdict Verdict) {
	if f.verdict == Accepted {
		f.verdict = verdict
	}
}

// load returns the big-endian number of size bytes at an offset.
func (f *frame) load(at, size int) (n uint32) {
	if at < 0 || at > len(f.data)-size {
		f.abort(Rejected)
		return 0
	}
	for _, b := range f.data[at : at+size] {
		n = n<<8 | uint32(b)
	}
	return n
}

func allOf(tests ...test) test {
	return func(f *frame) bool {
		for _, t := range tests {
			if !t(f) {
				return false
			}
		}
		return true
	}
}

func anyOf(tests ...test) test {
	return func(f *frame) bool {
		for _, t := range tests {
			if t(f) {
				return true
			}
		}
		return false
	}
}

func not(t test) test { return func(f *frame) bool { return !t(f) } }

func constant(n uint32) value { return func(*frame) uint32 { return n } }

func between(v value, low, high uint32) test {
	return func(f *frame) bool { return v(f)-low <= high-low }
}

func equals(v value, n uint32) test { return between(v, n, n) }

func masked(v value, mask uint32) value { return func(f *frame) uint32 { return v(f) & mask } }
