package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
)

// maxChain is the longest chain of rules, each reading what the last one wrote,
// that is sure to be followed within one input. It also ends cycles.
const maxChain = 16

// orderByState sorts rules so that, on one input, those that write a flowbit or
// flowint run before those that read it. Otherwise they keep their order.
func orderByState(rules []*Rule) {
	var relays []*Rule // both read and write
	depth := map[*Rule]int{}
	for _, r := range rules {
		switch p := r.program; {
		case len(p.Reads) == 0:
		case len(p.Writes) == 0:
			depth[r] = maxChain + 1
		default:
			depth[r], relays = 1, append(relays, r)
		}
	}
	lastWritten := map[string]int{}
	for range maxChain - 1 {
		for _, r := range relays {
			for _, name := range r.program.Reads {
				// Rules that each test a name and then change it cannot all go first.
				if !slices.Contains(r.program.Writes, name) {
					depth[r] = min(max(depth[r], lastWritten[name]+1), maxChain)
				}
			}
			for _, name := range r.program.Writes {
				lastWritten[name] = max(lastWritten[name], depth[r])
			}
		}
	}
	var levels [maxChain + 2][]*Rule
	for _, r := range rules {
		levels[depth[r]] = append(levels[depth[r]], r)
	}
	copy(rules, slices.Concat(levels[:]...))
}

// markEarly picks the stream rules that must also run on each packet. Streams are inspected
// when a turn ends, which is too late if the rule sets a flowbit that a packet rule tests.
// Only rules that do nothing but set bits are picked, since running those twice is harmless.
func markEarly(rules []*Rule) {
	awaited := map[string]bool{}
	for _, r := range rules {
		for _, name := range r.program.Reads {
			awaited[name] = awaited[name] || r.program.Scope == keyword.Packets
		}
	}
	for _, r := range rules {
		p := r.program
		r.early = p.Scope == keyword.Payloads && p.Silent && !p.Counts && len(p.HostBits) == 0 && !p.HasDynamicSet() &&
			slices.ContainsFunc(p.Writes, func(name string) bool { return awaited[name] })
	}
}
