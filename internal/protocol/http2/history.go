package http2

import (
	"encoding/binary"
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	entrySize  = 6   // a frame's type, 1 if it has a number, and that number
	maxHistory = 256 // frames; past that, each takes the place of the one before
)

// A history is what rules can ask of the frames that one side has sent on a stream.
type history struct {
	entries  decoder.Buffer
	memo     traffic.Memo // so that a rule alerts once on them all
	memoSize int          // as counted in Env.Held
}

func (h *history) add(env *decoder.Env, f frame, payload []byte) {
	entry := [entrySize]byte{f.kind}
	if n, ok := f.number(payload); ok {
		entry[1] = 1
		binary.BigEndian.PutUint32(entry[2:], n)
	}
	if len(h.entries) == maxHistory*entrySize {
		copy(h.entries[len(h.entries)-entrySize:], entry[:])
	} else {
		h.entries.Append(env, entry[:])
	}
}

func (h *history) release(env *decoder.Env) {
	h.entries.Release(env)
	env.Held -= h.memoSize
	*h = history{}
}

// frameView is a frame, after the earlier ones of its stream, as a traffic.Source.
type frameView struct {
	traffic.Source        // the stream's request, and the head that the frame completes
	entries        []byte // of the history
	settings       []byte
	block, list    []byte // the header block that the frame completes, as sent and decoded
}

var frameBuffers = traffic.Buffers(anyFrame, HeaderName)

func (c *conn) wantsFrames() bool { return c.env.Needs.Buffers.Overlaps(&frameBuffers) }

// note adds a frame to its stream's history, and emits that. A frame of no open stream stands alone.
// If it completes a header block, that is given too, and c.head has been decoded from it.
func (c *conn) note(dir traffic.Direction, f frame, payload, block []byte) {
	if !c.wantsFrames() {
		return
	}
	var alone history
	var request, text []byte
	h := &alone
	if st := c.find(f.stream); st != nil {
		h, request = &st.histories[dir], st.request
	}
	h.add(c.env, f, payload)
	c.view = frameView{entries: h.entries, block: block}
	switch {
	case f.kind == settingsFrame:
		c.view.settings = payload
	case block != nil:
		c.view.list = c.head.list
	}
	if dir == traffic.ToServer {
		text = request
	} else if block != nil && c.head.isHead {
		text = c.head.text(dir)
	}
	c.view.Source = c.emitter.Source(c.exchange(dir, f.stream), text, request)
	m := c.env.Message(c.app, dir, traffic.Head, &frameBuffers, &c.view)
	m.Transaction, m.IsFrame, m.Memo, m.Outer = f.stream, true, &h.memo, &h.memo
	c.env.Emit(m)
	size := h.memo.Size()
	c.env.Held, h.memoSize = c.env.Held+size-h.memoSize, size
	alone.release(c.env)
}

// Value implements traffic.Source.
func (v *frameView) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if b == HeaderName {
		line, ok := httpmsg.ListedField(v.list, i)
		return httpmsg.ListedName(line), ok
	}
	return v.Source.Value(b, i)
}

// AppendNumbers implements traffic.NumberLister.
func (v *frameView) AppendNumbers(list []int64, n traffic.Number) []int64 {
	switch n {
	case Settings:
		for rest := v.settings; len(rest) >= settingSize; rest = rest[settingSize:] {
			list = append(list, int64(binary.BigEndian.Uint16(rest))<<32|int64(binary.BigEndian.Uint32(rest[2:])))
		}
	case SizeUpdate:
		return appendSizeUpdates(list, v.block)
	case FrameType, ErrorCode, Priority, Window:
		for entry := range slices.Chunk(v.entries, entrySize) {
			value := int64(traffic.NoValue)
			if n == FrameType {
				value = int64(entry[0])
			} else if entry[1] != 0 && numberOf(entry[0]) == n {
				value = int64(binary.BigEndian.Uint32(entry[2:]))
			}
			list = append(list, value)
		}
	}
	return list
}

// appendSizeUpdates reads the integers with the prefix 001 at the start of a header block (RFC 7541, 6.3).
func appendSizeUpdates(list []int64, block []byte) []int64 {
	const prefix, bits = 0x20, 0x1f
	for len(block) > 0 && block[0]&^bits == prefix {
		size := uint64(block[0] & bits)
		if block = block[1:]; size == bits {
			more, n := binary.Uvarint(block)
			if n <= 0 {
				break
			}
			size, block = size+min(more, 1<<62), block[n:]
		}
		list = append(list, int64(size))
	}
	return list
}

// Number implements traffic.Source. The numbers of a head are tested on the head's own message.
func (*frameView) Number(traffic.Number) (int64, bool) { return 0, false }
