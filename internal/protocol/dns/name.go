package dns

const (
	maxLabel  = 63
	maxName   = 1025 // longer than the standard allows, as in Suricata
	maxLabels = 255  // of one name, its pointers included
	pointer   = 0xc0 // the top bits of a label's size
)

// nameEnd returns the offset after a name, which is past the message's end if it is broken.
func (m *message) nameEnd(at int) int {
	for at < len(m.data) {
		switch size := int(m.data[at]); {
		case size == 0:
			return at + 1
		case size >= pointer:
			return at + 2
		default:
			at += 1 + size
		}
	}
	return len(m.data) + 1
}

// appendName appends the name at an offset, with dots between its labels, and says what is wrong with it.
func (m *message) appendName(name []byte, at int) (_ []byte, found faults) {
	f := m.fields()
	for labels := 0; f.Uint8(at) != 0; labels++ {
		size := f.Uint8(at)
		switch {
		case labels == maxLabels:
			return name, found | tooManyLabels | nameTooLong
		case size >= pointer && f.Uint16(at)&0x3fff == at:
			return name, found | infiniteLoop
		case size >= pointer:
			at = f.Uint16(at) & 0x3fff
			continue
		}
		if found == 0 && len(name) > 0 {
			name = append(name, '.')
		}
		if found == 0 {
			name = append(name, f.Bytes(at+1, size)...)
		}
		if len(name) > maxName {
			name, found = name[:maxName], nameTooLong
		}
		at += 1 + size
	}
	return name, found
}

// nameRoom holds the longest name and the label that takes it past the limit.
const nameRoom = maxName + 1 + pointer

func (m *message) nameAt(at int) []byte {
	name, _ := m.appendName(m.env.Scratch(nameRoom), at)
	return name
}

// name returns the i-th of the names at some offsets.
func (m *message) name(names []int, i int) ([]byte, bool) {
	if i >= len(names) {
		return nil, false
	}
	return m.nameAt(names[i]), true
}

// allNames returns the offsets of every entry's name, each followed by that of the name in its data, if it has one.
func (m *message) allNames() []int {
	if len(m.names) > 0 {
		return m.names
	}
	m.names = append(m.names, m.sections[questions]...)
	for _, records := range m.sections[answers:] {
		for _, at := range records {
			m.names = append(m.names, at)
			data := m.nameEnd(at) + recordTail
			const ns, cname, soa, ptr, mx = 2, 5, 6, 12, 15
			switch kind := m.typeOf(at); {
			case m.fields().Uint16(data-2) == 0:
			case kind == ns, kind == cname, kind == soa, kind == ptr:
				m.names = append(m.names, data)
			case kind == mx:
				m.names = append(m.names, data+2)
			}
		}
	}
	return m.names
}
