package smb

import (
	"iter"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Commands of SMB 2 and 3.
const (
	negotiate    = 0
	sessionSetup = 1
	treeConnect  = 3
	create       = 5
	close2       = 6
	read2        = 8
	write2       = 9
	ioctl        = 11
)

const (
	headerSize2    = 64
	errorBodySize  = 9
	pipeTransceive = 0x0011c017
)

// commandsOf yields the commands of a message, which has several if it is a compound.
func commandsOf(message decoder.Fields) iter.Seq[decoder.Fields] {
	return func(yield func(decoder.Fields) bool) {
		for len(message.Data) > headerSize2 {
			size := message.Uint32(20) // where the next starts
			if size < headerSize2 {
				size = len(message.Data)
			}
			if !yield(decoder.Fields{Data: message.Bytes(0, size)}) {
				return
			}
			message = message.From(size)
		}
	}
}

func (c *conn) version2(dir traffic.Direction, message decoder.Fields) {
	for command := range commandsOf(message) {
		if dir == traffic.ToServer {
			c.request2(command)
		} else if command.Uint16(headerSize2) != errorBodySize {
			c.response2(command)
		}
	}
}

// fileID2 folds the two halves of a file's id into one number.
func fileID2(body decoder.Fields, at int) fileID {
	return fileID(body.Uint64(at) ^ bits.RotateLeft64(body.Uint64(at+8), 29))
}

func fileOffset(body decoder.Fields) int64 { return int64(body.Uint64(8) & (1<<62 - 1)) }

func (c *conn) request2(message decoder.Fields) {
	switch body := message.From(headerSize2); message.Uint16(12) {
	case sessionSetup:
		c.command.logon = findLogon(message.Bytes(body.Uint16(12), body.Uint16(14)))
	case treeConnect:
		c.command.tree, c.command.wide = message.Bytes(body.Uint16(4), body.Uint16(6)), true
	case create:
		c.files().opening(message.Bytes(body.Uint16(44), body.Uint16(46)), true)
	case close2:
		c.files().close(fileID2(body, 8))
	case read2:
		c.checkSize(traffic.ToServer, body.Uint32(4), c.maxRead, largeAskEvent)
		c.files().expect(message.Uint64(24), fileID2(body, 16), fileOffset(body))
	case write2:
		c.checkSize(traffic.ToServer, body.Uint32(4), c.maxWrite, largeWriteEvent)
		c.files().transfer(traffic.ToServer, fileID2(body, 16), fileOffset(body), message.Bytes(body.Uint16(2), body.Uint32(4)))
	case ioctl:
		if body.Uint32(4) == pipeTransceive {
			c.files().transfer(traffic.ToServer, fileID2(body, 8), notAFile, message.Bytes(body.Uint32(24), body.Uint32(28)))
		}
	}
}

func (c *conn) response2(message decoder.Fields) {
	switch body := message.From(headerSize2); message.Uint16(12) {
	case negotiate:
		c.maxRead, c.maxWrite = uint32(body.Uint32(32)), uint32(body.Uint32(36))
		c.checkSize(traffic.ToClient, body.Uint32(32), 0, maxReadEvent)
		c.checkSize(traffic.ToClient, body.Uint32(36), 0, maxWriteEvent)
	case create:
		c.files().opened(fileID2(body, 64))
	case read2:
		c.checkSize(traffic.ToClient, body.Uint32(4), c.maxRead, largeReadEvent)
		read := c.files().expected(message.Uint64(24))
		c.files().transfer(traffic.ToClient, read.file, read.offset, message.Bytes(body.Uint8(2), body.Uint32(4)))
	case ioctl:
		if body.Uint32(4) == pipeTransceive {
			c.files().transfer(traffic.ToClient, fileID2(body, 8), notAFile, message.Bytes(body.Uint32(32), body.Uint32(36)))
		}
	}
}
