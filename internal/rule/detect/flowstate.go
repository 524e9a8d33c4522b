package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
)

// FlowState is what rules remember of a flow. It holds nothing of a Ruleset, and
// so outlives a reload. The zero value is ready.
type FlowState struct {
	keyword.State
	// By direction, the rules that have matched the current turn, whose bytes may come
	// again in a message. What they remember of a body is in its bodyNotes.
	streamed [2]reportedRules
	// passedTurn says that a pass rule has matched the current turn.
	passedTurn [2]bool
	// lostContext says that too much of the last turn was dropped to find every match across its end.
	lostContext [2]bool
	changes     uint8  // counts those of flowbits and flowints
	unlistedIn  uint32 // the serial of a Ruleset whose hostIndex has neither of the flow's addresses
	calm        calm
	turns       [2]*turn // nil unless one is open
}

// Size returns the bytes held outside the value itself.
func (s *FlowState) Size() int {
	return s.State.Size() + s.turns[0].size() + s.turns[1].size() + s.streamed[0].size() + s.streamed[1].size()
}

// reportedRules is a list that costs one word while it has never been used.
type reportedRules struct{ ids *[]threshold.RuleID }

func (l *reportedRules) has(r *Rule) bool { return l.ids != nil && slices.Contains(*l.ids, r.ID()) }

func (l *reportedRules) add(r *Rule) {
	if l.ids == nil {
		l.ids = new([]threshold.RuleID)
	}
	*l.ids = append(*l.ids, r.ID())
}

func (l *reportedRules) clear() {
	if l.ids != nil {
		*l.ids = (*l.ids)[:0]
	}
}

func (l *reportedRules) size() int {
	if l.ids == nil {
		return 0
	}
	return 24 + 8*cap(*l.ids)
}
