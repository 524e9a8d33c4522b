package modbus

import "github.com/dpimatch/dpimatch/internal/protocol/decoder"

// A Message is a request or a response, with its header:
//
//	0            2         4       6     7         8
//	transaction  protocol  length  unit  function  data …
type Message []byte

const (
	lengthEnd = 6 // the length counts from here
	dataAt    = 8
	minLength = 2
	maxLength = 254
)

// The function codes.
const (
	readCoils           = 1
	readDiscretes       = 2
	readHolding         = 3
	readInput           = 4
	writeCoil           = 5
	writeRegister       = 6
	readExceptionStatus = 7
	diagnostics         = 8
	getEventCounter     = 11
	getEventLog         = 12
	writeCoils          = 15
	writeRegisters      = 16
	reportServerID      = 17
	readFile            = 20
	writeFile           = 21
	maskRegister        = 22
	readWriteRegisters  = 23
	readQueue           = 24
	encapsulated        = 43

	exceptionBit = 0x80
)

func (m Message) fields() decoder.Fields { return decoder.Fields{Data: m, BigEndian: true} }
func (m Message) data() decoder.Fields   { return m.fields().From(dataAt) }
func (m Message) protocol() int          { return m.fields().Uint16(2) }
func (m Message) length() int            { return m.fields().Uint16(4) }
func (m Message) hasLegalLength() bool {
	return minLength <= m.length() && m.length() <= maxLength
}
func (m Message) isException() bool { return m.Function()&exceptionBit != 0 }

// key is the same in a request and its response.
func (m Message) key() uint64 {
	return uint64(m.fields().Uint16(0))<<16 | uint64(m.Unit()<<8|m.Function()&^exceptionBit)
}

// Unit returns the device behind a gateway.
func (m Message) Unit() int { return m.fields().Uint8(6) }

// Function returns the function code.
func (m Message) Function() int { return m.fields().Uint8(7) }

// Subfunction returns that of a diagnostic message.
func (m Message) Subfunction() (int, bool) {
	return m.data().Uint16(0), m.Function() == diagnostics && len(m) >= dataAt+2
}

// Access says what a function does to which of a device's tables.
type Access uint8

// The bits of an Access, in the order in which EVE names them.
const (
	Read Access = 1 << iota
	Write
	Discretes
	Coils
	Input
	Holding
	single
	multiple
)

var accesses = [exceptionBit]Access{
	readCoils: Read | Coils, readDiscretes: Read | Discretes, readHolding: Read | Holding, readInput: Read | Input,
	writeCoil: Write | Coils | single, writeRegister: Write | Holding | single,
	writeCoils: Write | Coils | multiple, writeRegisters: Write | Holding | multiple,
	maskRegister: Write | Holding, readWriteRegisters: Read | Write | Holding | multiple,
}

// Access returns that of the message's function.
func (m Message) Access() Access { return accesses[m.Function()&^exceptionBit] }

// size returns the bytes that so many entries of the table take.
func (a Access) size(quantity int) int {
	if a&(Discretes|Coils) != 0 {
		return (quantity + 7) / 8
	}
	return 2 * quantity
}

// written returns the part of a request that says what to write: an address, and then a value,
// two masks, or a quantity, a size and values.
func (m Message) written() decoder.Fields {
	if m.Function() == readWriteRegisters {
		return m.data().From(4)
	}
	return m.data()
}

// Addresses returns the first and the last that a request reads, or writes if how has Write.
// They count from 1, as in Suricata's rules.
func (m Message) Addresses(how Access) (first, last int, ok bool) {
	f, quantity := m.data(), 1
	if how&Write != 0 {
		f = m.written()
	}
	if m.Access()&(Read|multiple) != 0 {
		quantity = f.Uint16(2)
	}
	return f.Uint16(0) + 1, f.Uint16(0) + quantity, len(f.Data) >= 4 && quantity > 0
}

// ValueAt returns what a request writes at an address. That of a coil is 0 or 1.
func (m Message) ValueAt(address int) (int, bool) {
	const valuesAt = 5
	first, last, ok := m.Addresses(Write)
	f, i := m.written(), address-first
	switch access := m.Access() &^ (Read | Write); {
	case !ok || address < first || address > last:
	case access == Coils|single:
		return min(f.Uint16(2), 1), true
	case access == Holding|single:
		return f.Uint16(2), true
	case access == Coils|multiple:
		return f.Uint8(valuesAt+i/8) >> (i % 8) & 1, valuesAt+i/8 < len(f.Data)
	case access == Holding|multiple:
		return f.Uint16(valuesAt + 2*i), valuesAt+2*i+2 <= len(f.Data)
	}
	return 0, false
}

// A Category is a class of function codes.
type Category uint8

// The categories are bits, in the order in which EVE names them.
const (
	Assigned Category = 1 << iota
	Unassigned
	UserDefined
	Reserved
)

// Category returns that of the message's function, or 0 if it has none. As in Suricata, the
// codes up to 24 that old controllers used are assigned, though the specification reserves them.
func (m Message) Category() Category {
	const canOpen, deviceID = 13, 14 // the types of an encapsulated message
	subfunction, hasSubfunction := m.Subfunction()
	switch code := m.Function(); {
	case code == 0 || code >= exceptionBit || code == diagnostics && !hasSubfunction:
		return 0
	case code == diagnostics && subfunctionNames[int64(subfunction)] == "",
		code == encapsulated && m.data().Uint8(0) != canOpen && m.data().Uint8(0) != deviceID,
		code == 41 || code == 42 || code == 90 || code == 91 || code >= 125:
		return Reserved
	case code <= readQueue || code == encapsulated:
		return Assigned
	case 65 <= code && code <= 72 || 100 <= code && code <= 110:
		return UserDefined
	}
	return Unassigned
}
