// Package backtrack matches one pattern as PCRE does: it tries the ways through
// the pattern in order of preference, and returns to the last choice when one
// fails. It decides whatever an automaton cannot.
//
// It departs from the textbook in four ways. Choices wait on an explicit stack,
// so only lookarounds and atomic groups recurse. A repeated byte set is one instruction,
// and one frame of that stack. Each instruction knows the bytes with which it
// can start, so most hopeless choices are never made. And once a search gets
// costly it remembers where it has failed, which makes regular patterns linear
// in the subject and others polynomial, unless they refer to groups.
//
// Goroutines may share a [Program]. A [Machine] belongs to one of them.
package backtrack

import "github.com/dpimatch/dpimatch/regex"

// A Program is a compiled pattern.
type Program struct {
	insts  []inst
	entry  address
	slots  int // offsets that a search keeps: three for each kept group, those of registers, then one for each depth of loop
	rows   int // of the memo
	runs   int
	weight int // the most steps that a regular pattern takes for a byte, roughly
	starts starts

	groupSlots        map[int]int32 // the first slot of each group that is kept
	registers         int32         // the first slot of the registers, if there are any
	calls, movesStart bool          // it has an opCall; it has a \K. Either brings the registers.
}

// The registers are slots of neither a group nor a loop.
const (
	registerStart = iota // where \K was last passed
	registerCall         // the record of the latest open call
	registerFree         // where the next record goes
	numRegisters
)

// An address is an index into Program.insts.
type address int32

// Every program begins with the two instructions that end a search.
const (
	returnAddress address = iota
	matchAddress
)

type opcode uint8

const (
	opReturn   opcode = iota // end the body of a lookaround or an atomic group
	opMatch                  // end the pattern
	opBytes                  // consume a byte of each of sets
	opRun                    // consume min to max bytes of sets[0]
	opSplit                  // go to next, and if that fails to alt
	opAssert                 // test the place for assertion
	opLook                   // search the body at alt, from min bytes back, and stay
	opAtomic                 // search the body at alt, and go on from its end
	opSave                   // put the offset in slot
	opClose                  // end the group that was opened in slot
	opBackref                // consume the text of the group at slot
	opAgain                  // go to next, or to alt if nothing was consumed since slot was saved
	opGroupSet               // test whether the group at slot has matched
	opCall                   // run the copy of group min at alt, and then go to next
	opLeave                  // end such a copy
	opInCall                 // test whether the latest open call is of group min, or of any for 0
)

// A group has three slots, because it keeps its old text until it closes again.
const (
	slotOpened = iota
	slotStart
	slotEnd
	slotsPerGroup
)

// A greed is the order in which a run offers its lengths.
type greed uint8

const (
	greedy     greed = iota // longest first
	lazy                    // shortest first
	possessive              // the longest alone
)

// A place is what an instruction is part of.
type place uint8

const (
	inPattern place = iota
	inTest          // a body of which only success or failure matters
	inBody          // a body whose end or captures matter too
)

type inst struct {
	op        opcode
	greed     greed
	place     place
	assertion regex.Op
	negated   bool
	caseless  bool
	stop      int16 // of a run: the one byte that ends it, stopNever or stopMany
	next, alt address
	min, max  int32
	slot      int32 // of a run: its number
	// The enclosing loops that must notice an empty round, within this
	// instruction's body, have the slots from firstLoop, innermost last.
	firstLoop, loops int32
	row              int32   // the first of loops+1 rows in the memo
	live             slotSet // the group slots on which success from here depends
	// Success from here needs one of these bytes next, or the subject's end.
	first regex.ByteSet
	sets  []regex.ByteSet
}

const (
	stopNever = -1
	stopMany  = -2
)

// admits reports whether the instruction is worth trying at pos.
func (in *inst) admits(subject []byte, pos int) bool {
	return uint(pos) >= uint(len(subject)) || in.first.Has(subject[pos])
}

// sweeps reports whether in is a run whose future, from any offset past its
// minimum, is the same however it got there.
func (in *inst) sweeps() bool { return in.max == regex.Unbounded && in.live == 0 }
