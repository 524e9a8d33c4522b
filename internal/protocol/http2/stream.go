package http2

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxStreams is twice what servers usually allow at once.
const maxStreams = 256

type stream struct {
	next      *stream
	id        uint32
	request   decoder.Buffer
	bodies    [2]*httpmsg.Body
	histories [2]history
	dns       [2]dnsBody
	begun     [2]bool // the final head has been sent
	ended     [2]bool
	reset     bool
}

func (c *conn) find(id uint32) *stream {
	st := c.open
	for st != nil && st.id != id {
		st = st.next
	}
	return st
}

// add opens a stream, at the limit in place of the oldest.
func (c *conn) add(dir traffic.Direction, id uint32) *stream {
	if c.count == maxStreams {
		oldest := c.open
		for oldest.next != nil {
			oldest = oldest.next
		}
		// With one side in the capture, streams never end, and nothing is lost by this.
		if twoSided := c.sides[dir.Reverse()].block.decoder != nil; twoSided || oldest.bodies[dir] != nil {
			c.env.Count(decoder.StreamLimit)
			c.raise(dir, manyStreamsEvent)
		}
		c.env.Ending = decoder.Lost
		oldest.closeBody(dir, nil, nil)
		c.env.Ending = decoder.Natural
		c.remove(oldest)
	}
	st := c.streams.Get(c.env)
	st.id, st.next, c.open = id, c.open, st
	c.count++
	return st
}

func (c *conn) remove(st *stream) {
	link := &c.open
	for *link != st {
		link = &(*link).next
	}
	*link = st.next
	c.count--
	st.request.Release(c.env)
	for dir := range st.bodies {
		st.bodies[dir].Release()
		st.histories[dir].release(c.env)
		st.dns[dir].data.Release(c.env)
	}
	c.streams.Put(c.env, st)
}

func (st *stream) closeBody(dir traffic.Direction, data, trailer []byte) {
	st.bodies[dir].Close(data, trailer)
	st.bodies[dir] = nil
}

// end closes one direction of a stream with its last bytes or its trailer.
func (c *conn) end(dir traffic.Direction, st *stream, data, trailer []byte) {
	st.closeBody(dir, data, trailer)
	c.endDNS(dir, st)
	st.ended[dir] = true
	if other := dir.Reverse(); st.bodies[other] == nil && !st.dns[other].open && (st.reset || st.ended[other] || dir == traffic.ToClient) {
		c.remove(st)
	}
}

// abort closes one direction of a stream that its sender has not ended.
func (c *conn) abort(dir traffic.Direction, st *stream) {
	if st.bodies[dir] != nil {
		c.env.CountShort()
	}
	c.end(dir, st, nil, nil)
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	for st := c.open; st != nil; st = st.next {
		st.bodies[dir].Flush(why)
	}
}

// reset ends a stream. The other side's body is emitted when that side next sends.
func (c *conn) reset(dir traffic.Direction, id uint32) {
	if st := c.find(id); st != nil {
		st.reset = true
		c.sides[dir.Reverse()].resets = true
		c.abort(dir, st)
	}
}

// closeBodies ends one direction of all streams, or of those that were reset.
func (c *conn) closeBodies(dir traffic.Direction, all bool) {
	c.sides[dir].resets = false
	for st := c.open; st != nil; {
		next := st.next
		if all || st.reset {
			c.abort(dir, st)
		}
		st = next
	}
}

// emitHead emits a decoded header block as a head or a trailer. It returns the stream if that ends with it.
func (c *conn) emitHead(dir traffic.Direction, first frame) (ending *stream, trailer []byte) {
	st := c.find(first.stream)
	if st == nil {
		st = c.add(dir, first.stream)
	}
	if st.begun[dir] {
		return st, c.head.trailer()
	}
	c.findDNS()
	text := c.head.text(dir)
	head, _ := c.emitter.Head(c.exchange(dir, st.id), text, st.request)
	if head.Status()/100 == 1 {
		return nil, nil
	}
	if st.begun[dir] = true; dir == traffic.ToServer {
		st.request.Set(c.env, text)
	}
	if first.flags&endStream != 0 {
		c.emitter.EndWithoutBody()
		ending = st
	} else {
		st.bodies[dir] = c.emitter.OpenBody()
	}
	c.startDNS(dir, st)
	return ending, nil
}

// promise notes the request that a pushed response will answer.
func (c *conn) promise(dir traffic.Direction, id uint32) {
	if c.find(id) == nil {
		c.add(dir, id).request.Set(c.env, c.head.text(traffic.ToServer))
	}
}
