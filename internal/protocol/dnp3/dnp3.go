// Package dnp3 decodes DNP3 over TCP and UDP. Link frames carry transport segments, which are
// joined into the application fragments that rules inspect. A wrong checksum raises an event,
// and the frame is read all the same, as in Snort.
package dnp3

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The limits are Suricata's, so that their events mean the same.
const (
	maxUnfinished = 32       // fragments, each between its own pair of stations
	maxFragment   = 63 * 255 // bytes
)

// The bits of a segment's first byte.
const (
	finalBit     = 0x80
	firstBit     = 0x40
	sequenceBits = 0x3f
)

// An unfinished fragment is kept behind the link header of its first frame. The sequence
// number of its latest segment takes the place of the checksum.
const sequenceAt = headerSize - crcSize

var framing = decoder.Framing{HeaderSize: headerSize, Limit: maxFrame, Seeks: true}

type handler struct {
	env       *decoder.Env
	conns     decoder.FreeList[conn]
	exchanges decoder.FreeList[decoder.Exchange]
	values    decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder      { return h.open() }
func (h *handler) OpenDatagrams() decoder.DatagramDecoder { return h.open() }

func (h *handler) open() *conn {
	c := h.conns.Get(h.env)
	c.handler, c.unfinished.Pool = h, &h.exchanges
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.Records
	*handler
	unfinished decoder.Exchanges
	mayLack    [2]bool // segments were lost, and that has been counted
}

func (c *conn) Datagram(dir traffic.Direction, data []byte) { framing.Cut(c.env, c, dir, data) }

func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	if string(start[:len(startBytes)]) != startBytes || c.Seeking(dir) && !isIntact(start) {
		return 0, true
	}
	return frameSize(start), true
}

func (c *conn) Record(dir traffic.Direction, frame []byte, size int) {
	header, blocks := frame[:headerSize], frame[headerSize:]
	length := int(header[lengthAt]) - minLength
	isShort := length < 0 || hasUserData(header) && length < 2
	hasBadHeader, hasBadBlock := !isIntact(header), len(frame) == size && !areIntact(blocks)
	if isShort || hasBadHeader || hasBadBlock {
		c.values.Begin(frame)
		c.values.RaiseIf(isShort, shortEvent)
		c.values.RaiseIf(hasBadHeader, linkCRCEvent)
		c.values.RaiseIf(hasBadBlock, transportCRCEvent)
		c.values.Emit(c.env, App, dir, &schema, 0)
	}
	if !hasUserData(header) || len(blocks) == 0 {
		return
	}
	x := c.fragmentOf(dir, header, blocks[0])
	if x == nil {
		return
	}
	for at := 0; at < len(blocks); at, length = at+blockSize+crcSize, length-blockSize {
		block := blocks[at:min(at+min(length, blockSize), len(blocks))]
		if at == 0 {
			block = block[1:]
		}
		x.Value.Data.Append(c.env, block)
	}
	switch isWhole := len(frame) == size; {
	case len(x.Value.Data) > headerSize+maxFragment:
		c.env.Count(decoder.MessageLimit)
		c.mayLack[dir] = true
		c.finish(x, false)
	case blocks[0]&finalBit != 0 || !isWhole:
		c.finish(x, isWhole)
	}
}

// fragmentOf returns the fragment that a segment begins or continues, or nil if it fits none.
func (c *conn) fragmentOf(dir traffic.Direction, header []byte, segment byte) *decoder.Exchange {
	key := uint64(binary.LittleEndian.Uint32(header[controlAt+1:]))<<1 | uint64(dir)
	x := c.unfinished.Find(key)
	switch {
	case segment&firstBit != 0:
		if x != nil {
			c.finish(x, false)
		}
		if c.unfinished.Len() == maxUnfinished {
			c.env.Count(decoder.StreamLimit)
			c.unfinished.End(c.env, c.unfinished.Oldest())
			c.values.Begin(header)
			c.values.Raise(floodedEvent)
			c.values.Emit(c.env, App, dir, &schema, 0)
		}
		x, c.mayLack[dir] = c.unfinished.Begin(c.env, key), false
		x.Value.Data.Set(c.env, header)
	case x == nil || (x.Value.Data[sequenceAt]+1)&sequenceBits != segment&sequenceBits:
		if !c.mayLack[dir] {
			c.env.Count(decoder.Malformed)
		}
		c.mayLack[dir] = true
		return nil
	}
	x.Value.Data[sequenceAt] = segment & sequenceBits
	return x
}

func directionOf(x *decoder.Exchange) traffic.Direction { return traffic.Direction(x.Key & 1) }

// finish emits a fragment, or the start of one, and drops it. Only a whole one is judged faulty.
func (c *conn) finish(x *decoder.Exchange, isWhole bool) {
	f, v := fragment(x.Value.Data[headerSize:]), &c.values
	c.env.KeepPair(App, x.Value.Number, x.Value.Data, nil)
	v.Begin(f)
	if c.env.Wants(&schema.Offer) {
		v.RaiseIf(len(f) > maxFragment, tooLongEvent)
		v.Add(Data, f)
		if len(f) >= requestHeaderSize {
			v.AddInt(Function, f.function())
		}
		if f.isResponse() && len(f) >= responseHeaderSize {
			v.AddInt(Indications, f.indications())
		}
		switch fault := f.eachObject(func(o object) { v.AddInt(Objects, o.group<<8|o.variation) }); fault {
		case noFault:
		case cutShort:
			v.RaiseIf(isWhole && len(f) < f.headerSize(), shortEvent)
			v.RaiseIf(isWhole && len(f) >= f.headerSize(), malformedEvent)
		default:
			v.RaiseIf(isWhole, objectFaults[fault].event)
			c.env.Count(objectFaults[fault].cause)
		}
	}
	v.Emit(c.env, App, directionOf(x), &schema, x.Value.Number)
	c.unfinished.End(c.env, x)
}

// objectFaults says how to report those that hide the objects after them.
var objectFaults = [...]struct {
	event []byte
	cause decoder.Cause
}{
	badQualifier:   {malformedEvent, decoder.Malformed},
	unknownObject:  {unknownObjectEvent, decoder.Malformed},
	tooManyPoints:  {tooManyPointsEvent, decoder.MessageLimit},
	tooManyObjects: {tooManyObjectsEvent, decoder.MessageLimit},
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Records.Gap(dir, n)
	c.finishAll(dir)
	c.mayLack[dir] = true
}

func (c *conn) Close(dir traffic.Direction) {
	c.Records.Close(dir)
	c.finishAll(dir)
}

func (c *conn) finishAll(dir traffic.Direction) {
	for x := c.unfinished.Oldest(); x != nil; {
		next := x.Next()
		if directionOf(x) == dir {
			c.finish(x, false)
		}
		x = next
	}
}

func (c *conn) Release() {
	c.Records.Release()
	c.unfinished.Release(c.env)
	c.conns.Put(c.env, c)
}
