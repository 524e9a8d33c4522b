package dns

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

// events are in the order of the bits of faults.
var events = Schema.EventList("dns.", "malformed_data", "invalid_authorities", "invalid_additionals", "z_flag_set", "invalid_opcode",
	"name_too_long", "infinite_loop", "too_many_labels", "not_request", "not_response")

// sectionFaults are the faults of a section that runs past the message's end.
var sectionFaults = [...]faults{questions: malformed, answers: malformed, authorities: badAuthorities, additionals: badAdditionals}

func (m *message) event(i int) ([]byte, bool) {
	if !m.checked {
		m.checked = true
		m.check()
	}
	return events.Value(uint64(m.faults), i)
}

// check adds the faults that indexing does not come upon.
func (m *message) check() {
	const lastOpcode = 6 // DNS Stateful Operations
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
