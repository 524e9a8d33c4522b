package ssl

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Message types of SSL 2. Its client hello also opens handshakes of later versions.
const (
	clientHello2     = 1
	clientMasterKey2 = 2
	serverHello2     = 4
)

const lengthSize2 = 2

// isHello2 looks at the first recordHeaderSize bytes of a record.
func isHello2(header []byte) bool {
	version := binary.BigEndian.Uint16(header[3:])
	return header[2] == clientHello2 && (version == version2 || 0x0300 <= version && version <= version13) ||
		header[2] == serverHello2 && header[3] <= 1 && header[4] <= 1
}

func size2(header []byte) int {
	return max(lengthSize2+int(binary.BigEndian.Uint16(header)&0x7fff), recordHeaderSize)
}

// record2 reads one SSL 2 record, and reports whether it was complete.
func (c *conn) record2(dir traffic.Direction, header []byte, in *decoder.Cursor) bool {
	size := size2(header)
	if state := state2(header[2], dir); state != 0 && !c.encrypted[dir] {
		c.state |= state
		if c.version == 0 {
			c.version = version2
		}
		record, ok := in.Peek(size)
		if !ok {
			return false
		}
		c.emit(dir, record, true)
		c.encrypted[dir] = state != ClientHello
	}
	in.Discard(size)
	return true
}

func state2(kind byte, dir traffic.Direction) uint8 {
	switch fromClient := dir == traffic.ToServer; {
	case kind == clientHello2 && fromClient:
		return ClientHello
	case kind == clientMasterKey2 && fromClient:
		return ClientKeyExchange
	case kind == serverHello2 && !fromClient:
		return ServerHello
	}
	return 0
}

func (m *message) parse2(dir traffic.Direction) {
	f := decoder.Fields{Data: m.data[lengthSize2:], BigEndian: true}
	switch m.state = state2(f.Data[0], dir); m.state {
	case ClientHello:
		m.hello.version = uint16(f.Uint16(1))
	case ServerHello:
		m.hello.version = uint16(f.Uint16(3))
		if der := f.Bytes(11, f.Uint16(5)); len(der) > 0 {
			m.chain = append(m.chain, der)
		}
	}
}
