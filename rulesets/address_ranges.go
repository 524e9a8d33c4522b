package rulesets

import (
	"encoding/binary"
	"iter"
	"net/netip"
)

// Ranges yields the first and last address of each run in the set, in order.
// All are in the form of IPv6, with IPv4 mapped into it.
func (s *AddressSet) Ranges() iter.Seq2[netip.Addr, netip.Addr] {
	return func(yield func(first, last netip.Addr) bool) {
		for _, run := range s.spans {
			if !yield(run.first.address(), run.last.address()) {
				return
			}
		}
	}
}

func (p point) address() netip.Addr {
	var b [16]byte
	binary.BigEndian.PutUint64(b[:8], p.high)
	binary.BigEndian.PutUint64(b[8:], p.low)
	return netip.AddrFrom16(b)
}
