package smb

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Commands of SMB 1.
const (
	close1               = 0x04
	write1               = 0x0b
	lockingAndX          = 0x24
	transaction          = 0x25
	transactionSecondary = 0x26
	openAndX             = 0x2d
	readAndX             = 0x2e
	writeAndX            = 0x2f
	sessionSetupAndX     = 0x73
	logoffAndX           = 0x74
	treeConnectAndX      = 0x75
	ntCreateAndX         = 0xa2
)

const (
	headerSize1 = 32
	maxChain    = 16 // each command can point at all of the message
)

// block1 is one command of a chain.
type block1 struct {
	message decoder.Fields
	words   decoder.Fields
	bytesAt int
}

func (b block1) id() uint64 { return uint64(b.message.Uint16(30)) }

// text returns the bytes of a string that starts after skip bytes, and whether it is wide.
func (b block1) text(skip int) (text []byte, wide bool) {
	at := b.bytesAt + skip
	if wide = b.message.Uint16(10)&0x8000 != 0; wide {
		at += at & 1
	}
	return b.message.From(at).Data, wide
}

// data returns the bytes whose length and offset stand at the given place in the words.
func (b block1) data(at, highLength int) []byte {
	return b.message.Bytes(b.words.Uint16(at+2), highLength<<16|b.words.Uint16(at))
}

func (c *conn) version1(dir traffic.Direction, message decoder.Fields) {
	code, at := message.Uint8(4), headerSize1
	for range maxChain {
		size := 2 * message.Uint8(at)
		if size == 0 {
			return
		}
		b := block1{message, decoder.Fields{Data: message.Bytes(at+1, size)}, at + 1 + size + 2}
		if dir == traffic.ToServer {
			c.request1(code, b)
		} else {
			c.response1(code, b)
		}
		next := b.words.Uint16(2)
		if !chains(code) || next <= at {
			return
		}
		code, at = b.words.Uint8(0), next
	}
	c.env.Count(decoder.MessageLimit)
}

func chains(code int) bool {
	switch code {
	case lockingAndX, openAndX, readAndX, writeAndX, sessionSetupAndX, logoffAndX, treeConnectAndX, ntCreateAndX:
		return true
	}
	return false
}

func (c *conn) request1(code int, b block1) {
	switch w := b.words; code {
	case sessionSetupAndX:
		c.command.logon = findLogon(b.message.Bytes(b.bytesAt, w.Uint16(14)))
	case treeConnectAndX:
		c.command.tree, c.command.wide = b.text(w.Uint16(6))
	case ntCreateAndX, openAndX:
		c.files().opening(b.text(0))
	case close1:
		c.files().close(fileID(w.Uint16(0)))
	case readAndX:
		c.files().expect(b.id(), fileID(w.Uint16(4)), int64(w.Uint32(6)))
	case write1:
		c.files().transfer(traffic.ToServer, fileID(w.Uint16(0)), int64(w.Uint32(4)), b.message.Bytes(b.bytesAt+3, w.Uint16(2)))
	case writeAndX:
		const rawPipeStart = 0x0c // the data then begins with the length of the whole
		data := decoder.Fields{Data: b.data(20, w.Uint16(18))}
		if w.Uint16(14)&rawPipeStart == rawPipeStart {
			data = data.From(2)
		}
		c.files().transfer(traffic.ToServer, fileID(w.Uint16(4)), int64(w.Uint32(6)), data.Data)
	case transaction:
		const transactPipe, writePipe = 0x26, 0x37
		if function := w.Uint16(28); function == transactPipe || function == writePipe {
			c.files().expect(b.id(), fileID(w.Uint16(30)), notAFile)
			c.files().transfer(traffic.ToServer, fileID(w.Uint16(30)), notAFile, b.data(22, 0))
		}
	case transactionSecondary:
		c.files().transfer(traffic.ToServer, c.files().expected(b.id()).file, notAFile, b.data(10, 0))
	}
}

func (c *conn) response1(code int, b block1) {
	switch w := b.words; code {
	case ntCreateAndX:
		c.files().opened(fileID(w.Uint16(5)))
	case openAndX:
		c.files().opened(fileID(w.Uint16(4)))
	case readAndX:
		read := c.files().expected(b.id())
		c.files().transfer(traffic.ToClient, read.file, read.offset, b.data(10, w.Uint16(14)))
	case transaction:
		c.files().transfer(traffic.ToClient, c.files().expected(b.id()).file, notAFile, b.data(12, 0))
	}
}
