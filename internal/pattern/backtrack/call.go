package backtrack

import "github.com/dpimatch/dpimatch/regex"

// A call runs a copy of its group that ends in opLeave. The search may fail back
// into a call that it has left, so the call's record outlives the return: it is
// freed only when the search fails back past the call itself.

// A record is a stretch of Machine.records: these fields, then all slots as the call found them.
const (
	recordSite  = iota // the address of the opCall
	recordPos          // where it was made
	recordSlots        // among which registerCall leads to the caller's record
)

// A callSite is an opCall that waits for its group's copy.
type callSite struct {
	at     address
	callee *regex.Node
}

func (c *compiler) call(n *regex.Node, next address) address {
	at := c.emit(inst{op: opCall, min: int32(n.Group), next: next})
	c.callSites = append(c.callSites, callSite{at, n.Callee})
	return at
}

// compileCallees makes one copy of each group that is called, from the pattern or from a copy.
func (c *compiler) compileCallees() {
	c.place = inBody // whether a lookahead calls it is not known
	entries := map[*regex.Node]address{}
	for len(c.callSites) > 0 {
		site := c.callSites[0]
		c.callSites = c.callSites[1:]
		if _, copied := entries[site.callee]; !copied {
			entries[site.callee] = c.compile(site.callee, c.emit(inst{op: opLeave}))
		}
		c.insts[site.at].alt = entries[site.callee]
	}
}

// call opens the call at pc, and returns the way into it.
func (m *Machine) call(pc address, pos int) (address, int) {
	in, registers := &m.insts[pc], m.prog.registers
	if m.repeatsCall(in.min, pos) {
		return 0, m.giveUp()
	}
	record := max(m.slots[registers+registerFree], 0)
	m.records = append(append(m.records[:record], int(pc), pos), m.slots...)
	m.fuel -= len(m.slots) >> 2
	m.save(registers+registerCall, record)
	m.save(registers+registerFree, len(m.records))
	return in.alt, pos
}

// repeatsCall reports whether the latest open call of a group was made at pos
// too, as in (a|(?1)b). That would go on for ever, and PCRE gives up on it.
func (m *Machine) repeatsCall(group int32, pos int) bool {
	link := int(m.prog.registers + registerCall)
	for record := m.slots[link]; record != unset; record = m.records[record+recordSlots+link] {
		if m.fuel--; m.siteOf(record).min == group {
			return m.records[record+recordPos] == pos
		}
	}
	return false
}

func (m *Machine) siteOf(record int) *inst { return &m.insts[m.records[record+recordSite]] }

// leave gives the caller its groups and loops back, and returns where it goes on.
func (m *Machine) leave() address {
	registers := int(m.prog.registers)
	record := m.slots[registers+registerCall]
	for slot, old := range m.records[record+recordSlots:][:len(m.slots)] {
		if m.slots[slot] != old && slot != registers+registerStart && slot != registers+registerFree {
			m.save(int32(slot), old)
		}
	}
	m.fuel -= len(m.slots) >> 2
	return m.siteOf(record).next
}

// inCall reports whether the latest open call is of the group, or for 0 whether any is open.
func (m *Machine) inCall(group int32) bool {
	if !m.prog.calls {
		return false
	}
	record := m.slots[m.prog.registers+registerCall]
	return record != unset && (group == 0 || m.siteOf(record).min == group)
}
