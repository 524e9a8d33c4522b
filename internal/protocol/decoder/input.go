package decoder

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Input is what one direction's reader keeps between calls. A decoder reads a stream in units,
// such as lines or records, and a unit that a call brings only in part is held for the next.
type Input struct {
	held    Buffer // the start of a unit that is not complete yet
	skip    uint32 // bytes still to be discarded
	scanned uint32 // bytes of held that were searched for the end of the line or block in vain
	lost    bool   // the framing is unknown, so everything is discarded
	retried bool   // no unit has been read since a loss or a gap, so another is not counted again
}

// Held returns the bytes of the incomplete unit.
func (in *Input) Held() []byte { return in.held }

// Release drops the incomplete unit.
func (in *Input) Release(e *Env) {
	in.held.Release(e)
	in.skip, in.scanned = 0, 0
}

// Gap passes over n missing bytes. It reports whether they were all to be discarded anyway.
// If not, reading goes on after them in the hope that a unit starts there.
func (in *Input) Gap(e *Env, n int) bool {
	if n <= int(in.skip) {
		in.skip -= uint32(n)
		return true
	}
	if !in.retried {
		e.Count(Gap)
	}
	in.Release(e)
	in.lost, in.retried = false, true
	return false
}

// Read returns a cursor over the held bytes and then data.
func (in *Input) Read(e *Env, data []byte) Cursor {
	if in.lost {
		data = nil
	}
	n := min(int(in.skip), len(data))
	in.skip -= uint32(n)
	return Cursor{env: e, in: in, data: data[n:]}
}

// Duplex is the input of both directions.
type Duplex [2]Input

// Read returns a cursor for dir. If the other direction had lost its framing, it will try
// again, since a side's turn usually starts with a new unit.
func (d *Duplex) Read(e *Env, dir traffic.Direction, data []byte) Cursor {
	d[dir.Reverse()].lost = false
	return d[dir].Read(e, data)
}

// Release drops the incomplete units.
func (d *Duplex) Release(e *Env) {
	d[0].Release(e)
	d[1].Release(e)
}

// A Cursor reads units from one call's bytes. Peek, Line and Block look at the next unit and
// consume nothing; when they return false, the cursor has saved all that it had left.
// Their results are valid until the next Discard.
type Cursor struct {
	env  *Env
	in   *Input
	data []byte

	// Frame, unless it is nil, gets the bytes that Take and Discard consume.
	Frame *LongFrame
}

// Peek returns the next n bytes.
func (c *Cursor) Peek(n int) ([]byte, bool) {
	if len(c.in.held) == 0 && n <= len(c.data) {
		return c.unit(c.data[:n])
	}
	c.hold(n - len(c.in.held))
	if len(c.in.held) < n {
		return nil, false
	}
	return c.unit(c.in.held[:n])
}

// Line returns the bytes through the next line feed, or limit bytes if it is further off.
func (c *Cursor) Line(limit int) ([]byte, bool) {
	in := c.in
	if i := bytes.IndexByte(in.held[in.scanned:], '\n'); i >= 0 {
		return c.unit(in.held[:int(in.scanned)+i+1])
	}
	size := limit
	if i := bytes.IndexByte(c.data[:min(len(c.data), limit-len(in.held))], '\n'); i >= 0 {
		size = len(in.held) + i + 1
	}
	line, ok := c.Peek(size)
	if !ok {
		in.scanned = uint32(len(in.held))
	}
	return line, ok
}

// Block returns the bytes through the next blank line, or limit bytes if it is further off.
// The first line does not count as blank.
func (c *Cursor) Block(limit int) ([]byte, bool) {
	in := c.in
	if len(in.held) == 0 {
		if end := BlockEnd(c.data[:min(len(c.data), limit)]); end >= 0 {
			return c.unit(c.data[:end])
		}
	}
	for {
		if end := BlockEnd(in.held[in.scanned:]); end >= 0 {
			return c.unit(in.held[:int(in.scanned)+end])
		}
		in.scanned = uint32(max(len(in.held)-len("\n\r\r"), 0))
		if len(in.held) >= limit {
			return c.unit(in.held[:limit])
		}
		if len(c.data) == 0 {
			return nil, false
		}
		// Line by line, so that nothing beyond the block is held.
		n := bytes.IndexByte(c.data, '\n') + 1
		if n == 0 {
			n = len(c.data)
		}
		c.hold(min(n, limit-len(in.held)))
	}
}

// BlockEnd returns the offset after the first blank line that follows a line feed, or -1.
func BlockEnd(text []byte) int {
	for at := 0; ; {
		i := bytes.IndexByte(text[at:], '\n')
		if i < 0 {
			return -1
		}
		at += i + 1
		end := at
		for end < len(text) && end < at+2 && text[end] == '\r' {
			end++
		}
		if end < len(text) && text[end] == '\n' {
			return end + 1
		}
	}
}

// Take consumes and returns up to n bytes, as many as this call has. Nothing may be held.
func (c *Cursor) Take(n int64) []byte {
	taken := c.data[:min(n, int64(len(c.data)))]
	c.env.Unit, c.data = taken, c.data[len(taken):]
	c.Frame.Write(taken)
	return taken
}

// Rest consumes and returns the remainder of this call's bytes. Nothing may be held.
func (c *Cursor) Rest() []byte {
	c.env.Unit, c.data = c.data, c.data[len(c.data):]
	return c.env.Unit
}

// Discard consumes n bytes, also ones that have yet to arrive.
func (c *Cursor) Discard(n int) {
	in := c.in
	in.scanned, in.retried = 0, false
	if held := len(in.held); held > 0 {
		c.Frame.Write(in.held[:min(n, held)])
		in.held.Drop(c.env, n)
		n = max(n-held, 0)
	}
	now := min(n, len(c.data))
	c.Frame.Write(c.data[:now])
	c.data, in.skip = c.data[now:], uint32(n-now)
}

// Lose gives up on framing that makes no sense, until the next turn or gap.
func (c *Cursor) Lose() {
	if !c.in.retried {
		c.env.Count(Malformed)
	}
	c.in.Release(c.env)
	c.in.lost, c.in.retried, c.data = true, true, nil
}

// unit returns a complete unit, and notes it as the last that was read.
func (c *Cursor) unit(data []byte) ([]byte, bool) {
	c.env.Unit = data
	return data, true
}

func (c *Cursor) hold(n int) {
	if n = min(n, len(c.data)); n > 0 {
		c.in.held.Append(c.env, c.data[:n])
		c.env.copied, c.data = c.data[:n], c.data[n:]
	}
}
