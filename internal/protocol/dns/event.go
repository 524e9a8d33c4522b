package dns

import "math/bits"

// faults has a bit for each event that a message raises.
type faults uint16

const (
	malformed faults = 1 << iota
	badAuthorities
	badAdditionals
	zFlag
	badOpcode
	nameTooLong
	infiniteLoop
	tooManyLabels
	notRequest
	notResponse
)

// eventNames are in the order of the bits of faults.
var eventNames = []string{
	"malformed_data", "invalid_authorities", "invalid_additionals", "z_flag_set", "invalid_opcode",
	"name_too_long", "infinite_loop", "too_many_labels", "not_request", "not_response",
}

var events = Schema.EventList("dns.", eventNames...)

const lastOpcode = 6 // DNS Stateful Operations

// sectionFaults are the faults of a section that runs past the message's end.
var sectionFaults = [...]faults{questions: malformed, answers: malformed, authorities: badAuthorities, additionals: badAdditionals}

func (m *message) event(i int) ([]byte, bool) {
	if !m.checked {
		m.checked = true
		m.check()
	}
	inDNS := bits.OnesCount16(uint16(m.faults))
	if i < inDNS || m.local == nil {
		return events.Value(uint64(m.faults), i)
	}
	own := m.faults
	if opcode(m.data) > m.local.lastOpcode {
		own |= badOpcode
	}
	return m.local.events.Value(uint64(own), i-inDNS)
}

// check adds the faults that indexing does not come upon.
func (m *message) check() {
	if m.data[3]&0x40 != 0 {
		m.faults |= zFlag
	}
	if opcode(m.data) > lastOpcode {
		m.faults |= badOpcode
	}
	room := m.env.Scratch(nameRoom)
	for _, at := range m.allNames() {
		_, found := m.appendName(room, at)
		m.faults |= found
	}
}
