package threshold

import "slices"

// BitsHold reports whether a match passes its rule's tests of bits. It changes nothing.
func (t *Table) BitsHold(p *Policy, o Occasion) bool {
	return !slices.ContainsFunc(p.HostBits, func(bit HostBit) bool { return bit.isTest() && !t.holds(bit, o) })
}
