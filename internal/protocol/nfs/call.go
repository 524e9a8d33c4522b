package nfs

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A call is what its reply needs to know of it.
type call struct {
	id, version, procedure uint32
	protection             protection
	effect                 effect // finds, lists or reads, if the reply is to be read
	file                   fileID
	offset                 uint64
	name                   decoder.Buffer
}

func (c *conn) forget(e *decoder.Entry[call]) {
	e.Value.name.Release(c.env)
	c.calls.Remove(c.env, &c.spareCalls, e)
}

func (c *conn) call(text []byte, isWhole bool) {
	r, v := &c.reader, &c.values
	*r = reader{xdr: xdr{rest: text}}
	h := r.callHeader()
	if h.program != nfsProgram { // such as that for access control lists, which shares the port
		return
	}
	c.env.Frame(App, traffic.ToServer, credentialsFrame, decoder.Fields{Data: text}.Bytes(credentialsAt, 8+len(h.credentials)))
	c.transcribeCall(text[:len(text)-len(r.rest)])
	v.Begin(text)
	v.AddNumber(Version, int64(h.version))
	isNew := true
	if h.version < 2 || h.version > 4 {
		v.Raise(unknownVersionEvent)
	} else {
		c.emitFrames(traffic.ToServer, h.version, r.rest)
		isNew = c.arguments(c.await(&h))
	}
	if r.isShort && isWhole {
		c.env.Count(decoder.Malformed)
		v.Raise(malformedEvent)
	}
	if isNew || v.First(traffic.Event) != nil {
		v.Emit(c.env, App, traffic.ToServer, &schema, h.id)
	}
}

// await notes a call, in place of one that it repeats or, at the limit, of the oldest.
func (c *conn) await(h *callHeader) *call {
	if repeated := c.calls.Find(uint64(h.id)); repeated != nil {
		c.forget(repeated)
	} else if c.calls.Len() == maxCalls {
		c.env.Count(decoder.PipelineLimit)
		c.values.Raise(tooManyTransactionsEvent)
		c.forget(c.calls.Oldest())
	}
	asked := &c.calls.Add(c.env, &c.spareCalls, uint64(h.id)).Value
	*asked = call{id: h.id, version: h.version, procedure: h.procedure, protection: h.protection}
	return asked
}

// arguments reads those of a call. It returns false if the call only goes on reading or writing a file.
func (c *conn) arguments(asked *call) (isNew bool) {
	r := &c.reader
	if isReadable := r.unwrap(asked.protection); !isReadable {
		c.env.Count(decoder.Encrypted)
		c.values.AddNumber(Procedure, int64(asked.procedure))
		return true
	}
	if asked.version < 4 || asked.procedure != compound {
		return c.operate(asked, asked.procedure)
	}
	r.opaque() // a tag
	r.word()   // the minor version
	isNew = true
	for i, count := uint32(1), r.word(); i <= count; i++ {
		number := r.word()
		if r.isShort {
			break
		}
		isNew = c.operate(asked, number) && isNew
		if _, isKnown := compoundOperations[number]; i < count && (!isKnown || i == maxOperations) {
			c.env.Count(decoder.MessageLimit)
			break
		}
	}
	return isNew
}

// operate reads the arguments of one operation, and follows what it does to a file.
func (c *conn) operate(asked *call, number uint32) (isNew bool) {
	r, op := &c.reader, operations[asked.version][number]
	c.values.AddNumber(Procedure, int64(number))
	r.handle, r.data, r.isStable = nil, nil, asked.version == 2
	if op.arguments.read(r); r.handle != nil {
		r.file = idOf(0, r.handle)
	}
	c.transcribeOperation(number, op.effect)
	switch op.effect {
	case finds:
		if r.name != nil { // later operations of a compound act on what it finds, whose handle is not known yet
			r.file = idOf(r.file, r.name)
			asked.name.Set(c.env, r.name[:min(len(r.name), maxName)])
			asked.effect = max(asked.effect, finds)
		}
	case lists:
		asked.effect = lists
	case reads:
		if asked.effect == reads { // the reply is read only as far as the first
			c.env.Count(decoder.MessageLimit)
			return true
		}
		asked.effect, asked.file, asked.offset = reads, r.file, r.offset
		return c.beginsTransfer(traffic.ToClient)
	case writes:
		isNew = c.beginsTransfer(traffic.ToServer)
		// A client that has each write stored at once sends whole blocks until the file's last.
		const blockSize = 4096
		isLast := r.isStable && len(r.data)%blockSize != 0 && !r.isShort
		c.transfer(traffic.ToServer, asked, number, r.file, r.offset, isLast)
		return isNew
	case commits:
		if t := c.transfers[traffic.ToServer].Find(uint64(r.file)); t != nil {
			c.finish(traffic.ToServer, t)
		}
	}
	return true
}

func (c *conn) reply(asked *call, text []byte, isWhole bool) {
	r := &c.reader
	*r = reader{xdr: xdr{rest: text}}
	hasResults := r.replyHeader()
	if hasResults {
		c.emitFrames(traffic.ToClient, asked.version, r.rest)
	}
	hasResults = hasResults && r.unwrap(asked.protection)
	c.transcribeReply(asked, text, hasResults)
	switch {
	case !hasResults || asked.effect == none:
	case asked.version == 4:
		c.compoundResults(asked)
	default:
		c.results(asked, asked.procedure)
	}
	if r.isShort && isWhole {
		c.env.Count(decoder.Malformed)
		c.values.Begin(text)
		c.values.Raise(malformedEvent)
		c.values.Emit(c.env, App, traffic.ToClient, &schema, asked.id)
	}
}

func (c *conn) compoundResults(asked *call) {
	r := &c.reader
	r.word()   // the status of the last operation
	r.opaque() // a tag
	for range min(r.word(), maxOperations) {
		number := r.word()
		if compoundOperations[number].results == nil {
			if asked.effect == reads && !r.isShort {
				c.env.Count(decoder.MessageLimit)
			}
			return
		}
		if !c.results(asked, number) {
			return
		}
	}
}

// results reads those of one operation, and reports whether there is reason to read the next.
func (c *conn) results(asked *call, number uint32) bool {
	r, op := &c.reader, operations[asked.version][number]
	if status := r.word(); status != 0 || r.isShort {
		return false
	}
	r.handle = nil
	op.results.read(r)
	c.learnName(r.handle, asked.name)
	switch op.effect {
	case lists:
		for r.word() != 0 {
			r.handle = nil
			directoryEntry.read(r)
			c.learnName(r.handle, r.name)
		}
	case reads:
		if number == readPlus {
			c.segments(asked)
		}
		isLast := r.isEnd || asked.version == 2 && asked.offset+uint64(len(r.data)) >= r.size
		c.transfer(traffic.ToClient, asked, number, asked.file, asked.offset, isLast && !r.isShort)
		return false
	}
	return true
}

// segments takes the data in a reply to READ_PLUS, and passes over its holes. It leaves no data in the reader.
func (c *conn) segments(asked *call) {
	const dataSegment, hole = 0, 1
	r := &c.reader
	for count := r.word(); count > 0 && !r.isShort; count-- {
		switch r.word() {
		case dataSegment:
			layout{offset, data}.read(r)
			c.transfer(traffic.ToClient, asked, readPlus, asked.file, r.offset, false)
		case hole:
			r.bytes(16) // its offset and length
		}
	}
	r.data = nil
}
