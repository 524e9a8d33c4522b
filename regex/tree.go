package regex

// Op is the kind of a [Node].
type Op uint8

// The kinds of node. Flags are already applied: a caseless letter is a set of
// two bytes, and ^ is either OpTextStart or OpLineStart. A conditional
// group is a choice between two branches that start with opposite tests.
const (
	OpEmpty        Op = iota // the empty string
	OpBytes                  // one byte from each of Sets in turn; a class has one set
	OpConcat                 // Subs in turn
	OpAlternate              // one of Subs, the earlier preferred
	OpRepeat                 // Subs[0], Min to Max times
	OpCapture                // Subs[0], remembered as group Group, which may have a Name
	OpTextStart              // \A, and ^ without Multiline
	OpTextEnd                // \z
	OpFinalNewline           // \Z, and $ without Multiline: at the end, or before a last \n
	OpLineStart              // ^ with Multiline: at the start, or after a \n that is not last
	OpLineEnd                // $ with Multiline: at the end, or before any \n
	OpWordBoundary           // \b, or \B if Negated
	OpLookahead              // Subs[0] starts here, or does not if Negated
	OpLookbehind             // Subs[0], which is Min bytes long, ends here, or does not if Negated
	OpAtomic                 // Subs[0], never re-entered; a possessive repeat is one too
	OpBackref                // the text of group Group, in either case if Caseless
	OpCall                   // Callee, which is the inside of group Group, or the pattern for 0; what it captures is then undone
	OpGroupSet               // group Group has matched, or has not if Negated
	OpInCall                 // the latest open call is of group Group, or of any for 0; the opposite if Negated
	OpMatchStart             // \K: the match is reported as starting here
)

// Unbounded is the Max of a repeat that has no upper limit.
const Unbounded = -1

// A Node is one vertex of a pattern's tree. Op says which fields apply.
type Node struct {
	Op       Op
	Lazy     bool
	Negated  bool
	Caseless bool
	Group    int
	Min, Max int
	Sets     []ByteSet
	Subs     []*Node
	Name     string
	// Callee lies elsewhere in the tree, and may hold this node.
	Callee *Node
}
