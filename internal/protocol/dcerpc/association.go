package dcerpc

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	headerSize     = 16
	callHeaderSize = 24
	authHeaderSize = 8
	syntaxSize     = uuidSize + 4
	contextSize    = 3 + syntaxSize // in association.contexts: the id, the interface, and its bind's flags
	maxContexts    = 512
	maxStub        = 1 << 20

	firstFragment = 0x01
	lastFragment  = 0x02
	hasObject     = 0x80
)

// association follows the connection-oriented protocol on one connection or pipe.
type association struct {
	*Handler
	input     decoder.Duplex
	fragments [2]decoder.Buffer // a call's first header, and then its stub so far
	contexts  decoder.Buffer    // the bound interfaces, oldest first
	proposed  int               // how many at the end await the server's verdict

	lastCall  uint32 // of the last request, whose response shares its opnum
	lastOpnum uint16
	called    bool
}

func isHeader(data []byte) bool {
	return data[0] == 5 && data[1] <= 1 && data[2] <= lastType && data[4]&0xee == 0 && fieldsOf(data).Uint16(8) >= headerSize
}

func (a *association) Stream(dir traffic.Direction, data []byte) {
	in := a.input.Read(a.env, dir, data)
	for {
		header, ok := in.Peek(headerSize)
		if !ok {
			return
		}
		if !isHeader(header) {
			in.Lose()
			return
		}
		pdu, ok := in.Peek(fieldsOf(header).Uint16(8))
		if !ok {
			return
		}
		a.pdu(dir, pdu)
		in.Discard(len(pdu))
	}
}

func (a *association) pdu(dir traffic.Direction, pdu []byte) {
	if a.app == App {
		Frames.Emit(a.env, App, dir, pdu, headerSize)
	}
	switch f := fieldsOf(pdu); pdu[2] {
	case bind, alterContext:
		a.propose(f)
	case bindAck, alterContextResp:
		a.settle(f)
	case request, response:
		if len(pdu) >= callHeaderSize {
			a.fragment(dir, pdu)
		}
	}
}

// propose binds the interfaces of a bind at once, since a capture may lack the answer.
func (a *association) propose(f decoder.Fields) {
	count, item := f.Uint8(24), f.From(28)
	for a.proposed = 0; a.proposed < count && len(item.Data) >= 4+syntaxSize; a.proposed++ {
		if len(a.contexts) == maxContexts*contextSize {
			a.contexts.Drop(a.env, contextSize)
			a.env.Count(decoder.StreamLimit)
		}
		var context [contextSize]byte
		uuid := uuidAt(item, 4)
		binary.BigEndian.PutUint16(context[:], uint16(item.Uint16(0)))
		copy(context[2:], uuid[:])
		binary.BigEndian.PutUint32(context[2+uuidSize:], uint32(item.Uint32(4+uuidSize)))
		context[contextSize-1] = f.Data[3]
		a.contexts.Append(a.env, context[:])
		item = item.From(4 + syntaxSize*(1+item.Uint8(2)))
	}
}

// settle drops the proposed interfaces that the server rejects.
func (a *association) settle(f decoder.Fields) {
	afterAddress := (26 + f.Uint16(24) + 3) &^ 3
	results := f.From(afterAddress + 4)
	first := len(a.contexts) - a.proposed*contextSize
	kept := a.contexts[:first]
	for i := range a.proposed {
		if accepted := results.Uint16(i*(4+syntaxSize)) == 0; accepted {
			kept = append(kept, a.contexts[first+i*contextSize:][:contextSize]...)
		}
	}
	a.contexts, a.proposed = kept, 0
}

func (a *association) lookUp(id int) (syntax, bool) {
	for at := len(a.contexts) - contextSize; at >= 0; at -= contextSize {
		if context := a.contexts[at:]; int(binary.BigEndian.Uint16(context)) == id {
			return syntax{[uuidSize]byte(context[2:]), binary.BigEndian.Uint32(context[2+uuidSize:]), context[contextSize-1]&firstFragment == 0}, true
		}
	}
	return syntax{}, false
}

func (a *association) fragment(dir traffic.Direction, pdu []byte) {
	flags, stub, joined := pdu[3], stubOf(pdu), &a.fragments[dir]
	if flags&firstFragment != 0 {
		a.flush(dir)
	}
	if len(*joined)+len(stub) > maxStub {
		a.env.Count(decoder.MessageLimit)
		a.flush(dir)
	}
	if len(*joined) == 0 {
		if flags&lastFragment != 0 {
			a.emitCall(pdu, stub)
			return
		}
		joined.Append(a.env, pdu[:callHeaderSize])
	}
	if joined.Append(a.env, stub); flags&lastFragment != 0 {
		a.flush(dir)
	}
}

// stubOf returns the bytes between a call's header and its authentication trailer.
func stubOf(pdu []byte) []byte {
	f := fieldsOf(pdu)
	start, end := callHeaderSize, f.Uint16(8)
	if pdu[2] == request && pdu[3]&hasObject != 0 {
		start += uuidSize
	}
	if auth := f.Uint16(10); auth > 0 {
		end -= auth + authHeaderSize
		end -= f.Uint8(end + 2) // padding
	}
	return f.Bytes(start, end-start)
}

func (a *association) flush(dir traffic.Direction) {
	if joined := a.fragments[dir]; len(joined) > 0 {
		a.emitCall(joined, joined[callHeaderSize:])
		a.fragments[dir].Release(a.env)
	}
}

func (a *association) emitCall(pdu, stub []byte) {
	f := fieldsOf(pdu)
	id := uint32(f.Uint32(12))
	if pdu[2] == request {
		a.lastCall, a.lastOpnum, a.called = id, uint16(f.Uint16(22)), true
	}
	a.call = call{pdu: pdu, stub: stub, bigEndian: f.BigEndian, opnum: int(a.lastOpnum), hasOpnum: a.called && a.lastCall == id}
	a.call.iface, a.call.bound = a.lookUp(f.Uint16(20))
	a.emit(pdu[2], id)
}

func (a *association) Gap(dir traffic.Direction, n int) {
	a.Close(dir)
	a.input[dir].Gap(a.env, n)
}

// Close inspects a call that lacks its end.
func (a *association) Close(dir traffic.Direction) {
	if held := a.input[dir].Held(); len(held) >= headerSize {
		a.pdu(dir, held)
	}
	a.input[dir].Release(a.env)
	a.flush(dir)
}

func (a *association) Release() {
	a.input.Release(a.env)
	a.fragments[0].Release(a.env)
	a.fragments[1].Release(a.env)
	a.contexts.Release(a.env)
	a.associations.Put(a.env, a)
}
