package detect

import (
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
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

// hostSets knows the sets of addresses that rules name.
type hostSets struct {
	sizes map[*rulesets.AddressSet]float64
	users map[*rulesets.AddressSet]int // the rules for which it is the smaller
}

func measureHosts(rules []*Rule) *hostSets {
	s := &hostSets{map[*rulesets.AddressSet]float64{}, map[*rulesets.AddressSet]int{}}
	for _, r := range rules {
		for _, set := range [...]*rulesets.AddressSet{r.SrcAddrs, r.DstAddrs} {
			if _, known := s.sizes[set]; !known {
				s.sizes[set] = countAddresses(set)
			}
		}
		s.users[s.smaller(r)]++
	}
	return s
}

// smaller returns the smaller of the rule's two sets.
func (s *hostSets) smaller(r *Rule) *rulesets.AddressSet {
	if s.sizes[r.DstAddrs] < s.sizes[r.SrcAddrs] {
		return r.DstAddrs
	}
	return r.SrcAddrs
}

// singleOut reports whether the rule names a few hosts that few other rules do, unlike $HOME_NET.
func (s *hostSets) singleOut(r *Rule) bool {
	const fewHosts = 256
	set := s.smaller(r)
	return s.sizes[set] <= fewHosts && s.users[set] <= keyword.Crowd
}

// testsOnlyHosts reports whether nothing cheaper than its addresses rules the rule out.
func (r *Rule) testsOnlyHosts() bool {
	p := r.program
	return !r.anyHosts && r.runsAt(packetPhase) && !p.ReadsBytes() && !r.isSieved() && len(p.Awaits) == 0
}

// index files each rule under the smaller of its two sets of addresses.
func (s *hostSets) index(rules []*Rule) hostIndex {
	users := map[*rulesets.AddressSet][]*Rule{}
	for _, r := range rules {
		users[s.smaller(r)] = append(users[s.smaller(r)], r)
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

func (d *Detector) wakeByHosts(ph phase) {
	if s := d.state; s != nil && s.unlistedIn == uint32(d.serial) {
		return
	}
	isListed := d.wakeByHost(d.src, ph)
	if isListed = d.wakeByHost(d.dst, ph) || isListed; !isListed && d.state != nil {
		d.state.unlistedIn = uint32(d.serial)
	}
}

// wakeByHost wakes the rule group's rules that are filed under a range that holds an address.
// Nearly every address is in none, and comes again soon, so the latest of those are remembered.
func (d *Detector) wakeByHost(addr netip.Addr, ph phase) (isListed bool) {
	h := hostOf(addr)
	slot := &d.unlisted[(h.high^h.low)*0x9e3779b97f4a7c15>>(64-unlistedBits)]
	if isListed = *slot != addr && d.wakeInRanges(d.hosts, h, ph); !isListed {
		*slot = addr
	}
	return isListed
}

const unlistedBits = 8

// wakeInRanges reports whether any range holds h.
func (d *Detector) wakeInRanges(x hostIndex, h host, ph phase) (listed bool) {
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
			for i, r := range m.rules {
				if r.runsAt(ph) {
					d.wakeFitting(m.rules[i:i+1], ph)
				}
			}
			listed = true
		}
		listed = d.wakeInRanges(x[:middle], h, ph) || listed
		x = x[middle+1:]
	}
	return listed
}
