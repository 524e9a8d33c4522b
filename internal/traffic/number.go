package traffic

import (
	"iter"
	"math"
)

// Number identifies an integer of a Message that rules compare, such as dns.opcode.
// A protocol declares its own with Schema.Number.
type Number uint16

// MaxNumbers is how many numbers a NumberSet can hold.
const MaxNumbers = 256

// NumberInfo describes a number.
type NumberInfo struct {
	// Keywords test the number, with a value in the given Syntax. There are none if
	// only keywords with a parser of their own read it.
	Keywords []string
	Syntax   Syntax
	Doc      string // what the number is, for the manual
	// Names are the lower-case words that a rule may write for values.
	Names map[string]int64
	// ComesWith, unless it is Payload, keeps the test to messages that bring this buffer.
	ComesWith Buffer
	// Directions keeps the test to requests or to responses.
	Directions Directions
	// Many says that a message can have several values, which its source gives as a
	// NumberLister. A rule chooses among them by an index, as in "dns.rrtype:1,all".
	Many bool
}

// A NumberLister is a Source with numbers that have several values.
type NumberLister interface {
	// AppendNumbers appends the values of n, which was declared with Many, in the message's order.
	AppendNumbers(list []int64, n Number) []int64
}

// NoValue stands in a list for an entry that lacks the number, such as an LDAP response
// without a result code. It has an index, but no test holds for it and none counts it.
const NoValue = math.MinInt64

// Numbers returns the values of n, whether it can have several or only one.
// They are valid until the next call.
func (m *Message) Numbers(n Number) []int64 {
	m.numbers = m.numbers[:0]
	if lister, ok := m.source.(NumberLister); ok && n.Info().Many {
		m.numbers = lister.AppendNumbers(m.numbers, n)
	} else if value, ok := m.source.Number(n); ok {
		m.numbers = append(m.numbers, value)
	}
	return m.numbers
}

// Syntax is the way in which a rule writes its test of a number.
type Syntax uint8

// The syntaxes.
const (
	Comparison          Syntax = iota // ">5", "1<>9", "!1-9", "&0xc0=0x80", "4kb", "!nxdomain"
	RangeList                         // "1,4,7-9"
	NameList                          // "tls1.0,tls1.1" or "!sslv2": the number is one of them, or is none
	FlagList                          // as NameList, but each name is a bit of the number
	Date                              // "<2020-01", against Unix seconds
	InclusiveComparison               // a Comparison whose ranges have their ends
	Bitmask                           // a Comparison, or names of bits: "fin,!comp" (all of these hold), "*fin,comp" (any)
)

var numbers []NumberInfo

// Info returns the number's description, which must not be changed.
func (n Number) Info() *NumberInfo { return &numbers[n] }

// NumberSet is a set of numbers. The zero value is empty.
type NumberSet [MaxNumbers / 64]uint64

// Numbers returns the set of the given numbers.
func Numbers(list ...Number) NumberSet {
	var s NumberSet
	for _, n := range list {
		s.Add(n)
	}
	return s
}

// Add puts n in the set.
func (s *NumberSet) Add(n Number) { s[n/64] |= 1 << (n % 64) }

// Overlaps reports whether s and t share a number.
func (s *NumberSet) Overlaps(t *NumberSet) bool { return overlap(s[:], t[:]) }

// All yields the set's numbers in ascending order.
func (s *NumberSet) All() iter.Seq[Number] { return members[Number](s[:]) }
