package smb

import (
	"cmp"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTransfer is the size of a read or write past which Suricata raises an event by default.
const maxTransfer = 16 << 20

var (
	wrongWayEvents  = [2][]byte{schema.Event("smb.response_to_server"), schema.Event("smb.request_to_client")}
	overlapEvent    = schema.Event("smb.file_overlap")
	largeAskEvent   = schema.Event("smb.read_request_too_large")
	largeReadEvent  = schema.Event("smb.read_response_too_large")
	largeWriteEvent = schema.Event("smb.write_request_too_large")
	maxReadEvent    = schema.Event("smb.negotiate_max_read_size_too_large")
	maxWriteEvent   = schema.Event("smb.negotiate_max_write_size_too_large")
)

// checkDirection raises the event of a message whose header says that it goes the other way.
func (c *conn) checkDirection(dir traffic.Direction, message decoder.Fields) {
	const oplockBreak1 = lockingAndX // the one request that a server sends
	isWhole := len(message.Data) >= headerSize1
	if isWhole && isResponse(message) != (dir == traffic.ToClient) && (message.Uint8(0) != 0xff || message.Uint8(4) != oplockBreak1) {
		c.env.Raise(App, dir, wrongWayEvents[dir])
	}
}

// checkSize raises an event if a size is more than the server allows. A limit of 0 is not known.
func (c *conn) checkSize(dir traffic.Direction, size int, limit uint32, event []byte) {
	if uint32(size) > min(cmp.Or(limit, maxTransfer), maxTransfer) {
		c.env.Raise(App, dir, event)
	}
}
