package traffic

import "iter"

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
}

// Syntax is the way in which a rule writes its test of a number.
type Syntax uint8

// The syntaxes.
const (
	Comparison Syntax = iota // ">5", "1<>9", "!nxdomain"
	RangeList                // "1,4,7-9"
	NameList                 // "tls1.0,tls1.1" or "!sslv2": the number is one of them, or is none
	FlagList                 // as NameList, but each name is a bit of the number
	Date                     // "<2020-01", against Unix seconds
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
