package detect

import (
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"slices"

	"github.com/dpimatch/dpimatch/rulesets"
)

// A hostIndex finds the rules that name an address. Block lists bring hundreds of rules
// that test nothing else. It is an interval tree in a slice sorted by first address: the middle
// element is the root, and the halves are its subtrees. A node's reach is the highest address
// in its subtree, so a search for a higher one skips that subtree.
type hostIndex []hostRange

type hostRange struct {
	first, last, reach host
	rules              []*Rule
}

// A host is an IPv6 address, or an IPv4 address mapped into IPv6.
type host struct{ high, low uint64 }

func hostOf(addr netip.Addr) host {
	b := addr.As16()
	return host{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

func (h host) before(other host) bool {
	return h.high < other.high || h.high == other.high && h.low < other.low
}

// isHosted reports whether the rule is woken by address: nothing cheaper rules it out.
func (r *Rule) isHosted() bool {
	p := r.program
	return !r.anyHosts && r.runsAt(packetPhase) && !p.ReadsBytes() && !r.isSieved() && len(p.Awaits) == 0
}

// indexHosts files each rule under the smaller of its two sets of addresses.
func indexHosts(rules []*Rule) hostIndex {
	sizes, users := map[*rulesets.AddressSet]float64{}, map[*rulesets.AddressSet][]*Rule{}
	size := func(set *rulesets.AddressSet) float64 {
		if _, known := sizes[set]; !known {
			sizes[set] = countAddresses(set)
		}
		return sizes[set]
	}
	for _, r := range rules {
		set := r.SrcAddrs
		if size(r.DstAddrs) < size(set) {
			set = r.DstAddrs
		}
		users[set] = append(users[set], r)
	}
	var index hostIndex
	for set, rules := range users {
		for first, last := range set.Ranges() {
			index = append(index, hostRange{first: hostOf(first), last: hostOf(last), rules: rules})
		}
	}
	slices.SortFunc(index, func(a, b hostRange) int {
		return cmp.Or(cmp.Compare(a.first.high, b.first.high), cmp.Compare(a.first.low, b.first.low))
	})
	index.measure()
	return index
}

func countAddresses(set *rulesets.AddressSet) (count float64) {
	for first, last := range set.Ranges() {
		a, b := hostOf(first), hostOf(last)
		count += math.Ldexp(float64(b.high-a.high), 64) + float64(b.low-a.low) + 1
	}
	return count
}

// measure fills in the reach of each subtree, and returns that of the whole.
func (x hostIndex) measure() host {
	if len(x) == 0 {
		return host{}
	}
	middle := len(x) / 2
	reach := x[middle].last
	for _, side := range [...]host{x[:middle].measure(), x[middle+1:].measure()} {
		if reach.before(side) {
			reach = side
		}
	}
	x[middle].reach = reach
	return reach
}

// wakeByHost wakes the rule group's rules that are filed under a range that holds an address.
// Nearly every address is in none, and comes again soon, so the latest of those are remembered.
func (d *Detector) wakeByHost(addr netip.Addr) {
	h := hostOf(addr)
	slot := &d.unlisted[(h.high^h.low)*0x9e3779b97f4a7c15>>(64-unlistedBits)]
	if *slot != addr && !d.wakeInRanges(d.hosts, h) {
		*slot = addr
	}
}

const unlistedBits = 8

// wakeInRanges reports whether any range holds h.
func (d *Detector) wakeInRanges(x hostIndex, h host) (listed bool) {
	for len(x) > 0 {
		middle := len(x) / 2
		m := &x[middle]
		switch {
		case m.reach.before(h):
			return listed
		case h.before(m.first):
			x = x[:middle]
			continue
		case !m.last.before(h):
			d.wakeFitting(m.rules, packetPhase)
			listed = true
		}
		listed = d.wakeInRanges(x[:middle], h) || listed
		x = x[middle+1:]
	}
	return listed
}
