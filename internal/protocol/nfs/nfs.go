// Package nfs decodes versions 2, 3 and 4 of NFS in ONC RPC (RFC 5531), over UDP and TCP.
// Rules see each call, and the files that are read and written.
package nfs

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxCalls      = 1024 // that await their replies
	maxOperations = 256  // of one compound
	compound      = 1    // the procedure of version 4 that holds operations
	readPlus      = 68   // the operation of version 4.2 that reads a file with holes
)

type handler struct {
	env            *decoder.Env
	conns          decoder.FreeList[conn]
	spareCalls     decoder.FreeList[decoder.Entry[call]]
	spareNames     decoder.FreeList[decoder.Entry[decoder.Buffer]]
	spareTransfers decoder.FreeList[decoder.Entry[transfer]]

	// For the message in hand. A file can be emitted while its call is being read, so each has its own values.
	reader             reader
	values, fileValues decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder      { return h.open() }
func (h *handler) OpenDatagrams() decoder.DatagramDecoder { return h.open() }

func (h *handler) open() *conn {
	c := h.conns.Get(h.env)
	c.handler = h
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.Records
	*handler
	fragments [2]decoder.Buffer
	calls     decoder.Entries[call] // by id
	files
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Records.Gap(dir, n)
	c.passFragments(dir, false)
}

func (c *conn) Close(dir traffic.Direction) {
	c.Records.Close(dir)
	c.passFragments(dir, false)
	for list := &c.transfers[dir]; list.Len() > 0; {
		c.finish(dir, list.Oldest())
	}
}

func (c *conn) Release() {
	for c.calls.Len() > 0 {
		c.forget(c.calls.Oldest())
	}
	for dir := range c.fragments {
		c.fragments[dir].Release(c.env)
	}
	c.releaseFiles()
	c.Records.Release()
	c.conns.Put(c.env, c)
}

// Datagram implements decoder.DatagramDecoder.
func (c *conn) Datagram(dir traffic.Direction, data []byte) { c.message(dir, data, 0, true) }

// message takes a call or a reply, which starts at an offset in its record. A server of
// version 4.1 also sends calls, but to another program.
func (c *conn) message(dir traffic.Direction, record []byte, start int, isWhole bool) {
	text := record[start:]
	header := xdr{rest: text}
	id, kind := header.word(), header.word()
	switch {
	case header.isShort || kind > replyType:
		c.env.Count(decoder.Malformed)
	case kind == callType && dir == traffic.ToServer:
		c.env.Frame(App, dir, rpcFrames.Whole, record)
		c.call(text, isWhole)
	case kind == replyType && dir == traffic.ToClient:
		rpcFrames.Emit(c.env, App, dir, record, start+typeEnd)
		if asked := c.calls.Find(uint64(id)); asked != nil {
			c.reply(&asked.Value, text, isWhole)
			c.forget(asked)
		}
	}
}

// emitFrames emits those of a call's arguments or a reply's results.
func (c *conn) emitFrames(dir traffic.Direction, version uint32, body []byte) {
	status := statusFrame
	if version == 4 {
		frames4.Emit(c.env, App, dir, body, 8)
		status = statusFrame4
	} else {
		c.env.Frame(App, dir, pduFrame, body)
	}
	if dir == traffic.ToClient {
		c.env.Frame(App, dir, status, body[:min(len(body), 4)])
	}
}
