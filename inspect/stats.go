package inspect

import (
	"sync"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
)

// Stats counts what an Engine has done since it was made.
type Stats struct {
	Packets, Bytes uint64 // as captured, those of other shards included
	Filtered       uint64 // the packets among them that Options.Filter left out
	Flows          uint64
	Alerts         uint64
	Suppressed     uint64 // matches that a configuration's suppress, threshold or event_filter kept from being alerts
	Evictions      uint64 // flows that were ended for the memory limit
	CutFlows       uint64 // flows that SaveFlows saved without their start

	OpenFlows int
	Memory    int64 // bytes held for flows, fragments and thresholds

	// Uninspected counts, by cause, what was not inspected or not in full.
	// It has every cause, also with a count of 0. The manual's page on limits explains them.
	Uninspected map[string]uint64

	Searches Searches
}

// Searches counts the searches for one pcre in one buffer, by what decided them.
type Searches struct {
	MinimalDFA  uint64 // under minimize.None, the DFA as it was built
	LazyDFA     uint64 // the pattern's DFA is over its budget
	Backtracker uint64 // the pattern is not regular, and the DFA of a superset has matched
	// Located counts the matches whose place the backtracker was asked for afterwards,
	// because a later option or an alert needed it.
	Located uint64
}

// A cause is a reason why something was not inspected, found before the workers.
type cause uint8

const (
	unknownLink cause = iota
	notIP
	encryptedFrame
	malformedPacket
	truncatedPacket
	badChecksum
	unfitForFilter
	tunnelLimit
	incompleteDatagram
	datagramEvicted
	oversizedFragment
	conflictingFragment
	thresholdEvicted
	announcementEvicted
	transferUnseen
	datasetFull
	numCauses
)

var causeNames = [numCauses]string{
	unknownLink:         "unknown link type",
	notIP:               "not IP",
	encryptedFrame:      "encrypted frame",
	malformedPacket:     "malformed packet",
	truncatedPacket:     "truncated packet",
	badChecksum:         "bad checksum",
	unfitForFilter:      "link unfit for the filter",
	tunnelLimit:         "tunnel depth limit",
	incompleteDatagram:  "incomplete datagram",
	datagramEvicted:     "fragment memory limit",
	oversizedFragment:   "oversized fragment",
	conflictingFragment: "conflicting fragment",
	thresholdEvicted:    "threshold memory limit",
	announcementEvicted: "FTP memory limit",
	transferUnseen:      "FTP transfer not seen",
	datasetFull:         "dataset memory limit",
}

var decodeCauses = [...]cause{
	decode.Truncated: truncatedPacket, decode.BadTransport: malformedPacket, decode.TooDeep: tunnelLimit, decode.NotIP: notIP,
	decode.Encrypted: encryptedFrame, decode.Malformed: malformedPacket, decode.UnknownLink: unknownLink,
}

type counts struct {
	filtered               uint64
	packets, bytes, alerts uint64
	suppressed, cutFlows   uint64
	lost                   [numCauses]uint64
	memory                 int
}

// A tally lets the feeding goroutine count without locks, and others read a recent copy.
type tally struct {
	counts
	mu        sync.Mutex
	published counts
}

func (e *Engine) publish() {
	e.workers.Publish()
	e.tally.mu.Lock()
	defer e.tally.mu.Unlock()
	c := &e.tally.published
	*c = e.tally.counts
	c.memory = e.fragments.Held() + e.thresholds.Size() + e.transfers.Held()
	c.lost[announcementEvicted], c.lost[transferUnseen] = e.transfers.Counts.Evicted, e.transfers.Counts.Unseen
	c.lost[oversizedFragment], c.lost[conflictingFragment] = e.fragments.Counts.Oversized, e.fragments.Counts.Conflicts
	c.lost[thresholdEvicted] += e.thresholds.Evictions()
}

// Stats returns the counts so far. They can lag by some thousand packets, but not after Flush or Advance.
func (e *Engine) Stats() Stats {
	e.tally.mu.Lock()
	c := e.tally.published
	e.tally.mu.Unlock()
	lost := map[string]uint64{}
	s := Stats{Packets: c.packets, Filtered: c.filtered, Bytes: c.bytes, Alerts: c.alerts, Suppressed: c.suppressed, CutFlows: c.cutFlows, Memory: int64(c.memory), Uninspected: lost}
	for why, n := range c.lost {
		lost[causeNames[why]] = n
	}
	for _, w := range e.workers.Counts() {
		s.Flows += w.Flows
		s.Evictions += w.Evictions
		s.OpenFlows += w.OpenFlows
		s.Memory += int64(w.Held)
		lost["stream gap"] += w.Reassembly.Gaps
		lost["out-of-order limit"] += w.Reassembly.Overflows
		lost["conflicting segment"] += w.Reassembly.Conflicts
		lost["stream cut"] += w.Detect.StreamCuts
		lost["rule retry limit"] += w.Detect.RetryBudget
		lost["pcre step limit"] += w.Detect.PCRE.Undecided
		lost["body inspected in pieces"] += w.Detect.Messages.CutBodies
		lost["transaction limit"] += w.Detect.Messages.ForgottenRequests
		s.Searches.MinimalDFA += w.Detect.PCRE.Decided[pcre.MinimalDFA]
		s.Searches.LazyDFA += w.Detect.PCRE.Decided[pcre.LazyDFA]
		s.Searches.Backtracker += w.Detect.PCRE.Decided[pcre.Backtracker]
		s.Searches.Located += w.Detect.PCRE.Located
		for why, n := range w.Protocol {
			lost[protocol.Cause(why).String()] += n
		}
	}
	return s
}
