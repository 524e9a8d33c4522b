package modbus

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// faults are the ways in which a message breaks the specification.
type faults uint8

// The bits, in the order in which EVE names them.
const (
	badValue faults = 1 << iota
	badLength
	badException
	badFunction
	badProtocol
)

func (f faults) when(isFound bool) faults {
	if isFound {
		return f
	}
	return 0
}

// maxValueBytes bounds the values that one message reads or writes: 2,000 bits, or 125 registers.
const maxValueBytes = 250

// faults judges only the header of a message whose end is missing.
func (m Message) faults(dir traffic.Direction) faults {
	found := badProtocol.when(m.protocol() != 0) | badLength.when(!m.hasLegalLength())
	switch {
	case !m.hasLegalLength() || len(m) < lengthEnd+m.length():
		return found
	case dir == traffic.ToServer:
		return found | m.requestFaults()
	}
	return found | m.responseFaults()
}

func (m Message) requestFaults() faults {
	f, size := m.data(), len(m)-dataAt
	switch m.Function() {
	case readCoils, readDiscretes, readHolding, readInput:
		return badLength.when(size != 4) | m.quantityFault(f.Uint16(2)).when(size >= 4)
	case writeCoil:
		return badLength.when(size != 4) | badValue.when(f.Uint16(2) != 0 && f.Uint16(2) != 0xff00)
	case writeRegister:
		return badLength.when(size != 4)
	case writeCoils, writeRegisters:
		return m.multipleWriteFaults()
	case readWriteRegisters:
		return m.multipleWriteFaults() | m.quantityFault(f.Uint16(2)).when(size >= 4)
	case maskRegister:
		return badLength.when(size != 6)
	case diagnostics:
		return m.diagnosticFaults()
	case readExceptionStatus, getEventCounter, getEventLog, reportServerID:
		return badLength.when(size != 0)
	case readQueue:
		return badLength.when(size != 2)
	case readFile, writeFile, encapsulated:
		return badLength.when(size == 0)
	}
	return badFunction.when(m.Function() == 0 || m.isException())
}

func (m Message) quantityFault(quantity int) faults {
	return badValue.when(quantity == 0 || m.Access().size(quantity) > maxValueBytes)
}

func (m Message) multipleWriteFaults() faults {
	f := m.written()
	if len(f.Data) < 5 {
		return badLength
	}
	quantity, size := f.Uint16(2), f.Uint8(4)
	return badLength.when(len(f.Data) != 5+size) | m.quantityFault(quantity) | badValue.when(size != m.Access().size(quantity))
}

func (m Message) diagnosticFaults() faults {
	const echo, restart, changeDelimiter, listenOnly = 0, 1, 3, 4
	subfunction, _ := m.Subfunction()
	switch value, size := m.data().Uint16(2), len(m)-dataAt; {
	case subfunction == echo: // its data is the client's to choose
		return badLength.when(size < 4)
	case size != 4:
		return badLength
	case subfunction == restart:
		return badValue.when(value != 0 && value != 0xff00)
	case subfunction == changeDelimiter:
		return badValue.when(value&0xff != 0)
	default:
		return badValue.when(value != 0 && subfunction != listenOnly && m.Category() == Assigned)
	}
}

func (m Message) responseFaults() faults {
	const memoryParity = 8 // an exception that only files have
	f, size, code := m.data(), len(m)-dataAt, m.Function()&^exceptionBit
	switch access := m.Access(); {
	case m.isException():
		return badLength.when(size != 1) | badException.when(size > 0 && exceptionNames[int64(f.Uint8(0))] == "" ||
			f.Uint8(0) == memoryParity && code != readFile && code != writeFile)
	case access&Read != 0:
		return badLength.when(size != 1+f.Uint8(0)) | badValue.when(size > 0 && (f.Uint8(0) == 0 || f.Uint8(0) > maxValueBytes))
	case code == maskRegister:
		return badLength.when(size != 6)
	case access&Write != 0, code == getEventCounter:
		return badLength.when(size != 4)
	}
	return badLength.when(code == readExceptionStatus && size != 1 || code == diagnostics && size < 2 || code == encapsulated && size == 0)
}

// contradicts reports whether a response has not as many values as were asked for, or does not
// echo what was to be written.
func (m Message) contradicts(request Message) bool {
	asked, answered := request.data(), m.data()
	switch access := m.Access(); {
	case m.isException() || len(asked.Data) < 4:
		return false
	case access&Read != 0:
		return len(answered.Data) != 1+access.size(asked.Uint16(2))
	case access&multiple != 0:
		return !bytes.Equal(answered.Data, asked.Bytes(0, 4))
	default:
		return access&Write != 0 && !bytes.HasPrefix(asked.Data, answered.Data)
	}
}
