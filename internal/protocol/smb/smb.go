// Package smb decodes SMB 1, 2 and 3 as far as rules look: the shares that are connected,
// the files that are read and written, and the DCE/RPC calls in named pipes.
package smb

import (
	"unicode/utf8"

	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Types of NetBIOS session packets.
const (
	sessionMessage   = 0x00
	sessionRequest   = 0x81
	sessionKeepAlive = 0x85
)

const (
	frameHeaderSize = 4
	magicSize       = 4
	maxMessage      = 8<<20 + 4096 // the largest read or write, with its headers
	maxPipeMessage  = 68 << 10     // the largest DCE/RPC fragment, likewise
)

// probe recognises an SMB message or a NetBIOS session request.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	switch data[0] {
	case sessionRequest:
		return decoder.Prefix(data, decoder.FromClient, "\x81\x00\x00? ")
	case sessionMessage:
		verdict := decoder.Prefix(data, decoder.FromEither, "\x00???\xffSMB??????", "\x00???\xfeSMB?????????????", "\x00???\xfdSMB")
		if verdict != decoder.FromEither || data[4] == 0xfd {
			return verdict
		}
		if isResponse(decoder.Fields{Data: data[frameHeaderSize:]}) {
			return decoder.FromServer
		}
		return decoder.FromClient
	}
	return decoder.No
}

func isResponse(message decoder.Fields) bool {
	if message.Uint8(0) == 0xff {
		return message.Uint8(9)&0x80 != 0
	}
	return message.Uint8(16)&1 != 0
}

// Handler serves the SMB flows of one goroutine.
type Handler struct {
	env          *decoder.Env
	pipes        decoder.StreamHandler
	conns        decoder.FreeList[conn]
	tables       decoder.FreeList[files]
	spareStreams decoder.FreeList[stream]
	command      command
	file         decoder.File
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, pipes: dcerpc.NewHandler(env, App)}
}

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler, c.tap = h, h.env.OpenTap(&schema, &framing, c)
	return c
}

type conn struct {
	*Handler
	input decoder.Duplex
	table *files // made on first use
	tap   *decoder.Tap

	maxRead, maxWrite uint32 // as the server has said, or 0
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	c.tap.Stream(dir, data)
	in := c.input.Read(c.env, dir, data)
	for {
		start, ok := in.Peek(frameHeaderSize)
		if !ok {
			return
		}
		size := frameSize(start)
		if isSessionControl(start) {
			in.Discard(size)
			continue
		}
		if start, ok = in.Peek(frameHeaderSize + magicSize); !ok {
			return
		}
		if !startsMessage(start) {
			in.Lose()
			return
		}
		if inClear := start[frameHeaderSize] >= 0xfe; inClear {
			frame, ok := in.Peek(min(size, c.limit()))
			if !ok {
				return
			}
			if len(frame) == maxMessage {
				c.env.Count(decoder.MessageLimit)
			}
			c.message(dir, frame)
		}
		in.Discard(size)
	}
}

func (c *conn) limit() int {
	if c.env.Wants(&traffic.Files.Offer) {
		return maxMessage
	}
	return maxPipeMessage
}

func (c *conn) message(dir traffic.Direction, frame []byte) {
	if dir == traffic.ToClient && c.table != nil {
		c.table.finish(dir, false)
	}
	message := decoder.Fields{Data: frame[frameHeaderSize:]}
	c.transcribe(dir, message)
	c.checkDirection(dir, message)
	c.command = command{env: c.env, frame: frame}
	if message.Uint8(0) == 0xff {
		c.command.version = 1
		c.version1(dir, message)
	} else {
		c.command.version = 2
		c.version2(dir, message)
	}
	c.transcribeTree()
	if c.env.Needs.Numbers.Overlaps(&schema.Offer.Numbers) || (c.command.tree != nil || c.command.logon != nil) && c.env.Wants(&schema.Offer) {
		c.env.Emit(c.env.Message(App, dir, traffic.Head, &schema.Offer.Buffers, &c.command))
	}
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	if c.tap.Gap(dir, n); len(c.input[dir].Held()) > 0 {
		c.flush(dir)
	}
	c.input[dir].Gap(c.env, n)
}

func (c *conn) Close(dir traffic.Direction) {
	c.tap.Close(dir)
	c.flush(dir)
}

// flush inspects a message that lacks its end.
func (c *conn) flush(dir traffic.Direction) {
	if held := c.input[dir].Held(); len(held) > frameHeaderSize+magicSize {
		c.message(dir, held)
	}
	c.input[dir].Release(c.env)
	if c.table != nil {
		c.table.flush(dir)
	}
}

func (c *conn) Release() {
	c.input.Release(c.env)
	c.tap.Release()
	if c.table != nil {
		c.table.release()
		c.tables.Put(c.env, c.table)
	}
	c.conns.Put(c.env, c)
}

func (c *conn) files() *files {
	if c.table == nil {
		c.table = c.tables.Get(c.env)
		c.table.Handler = c.Handler
	}
	return c.table
}

// command is an SMB message as a traffic.Source.
type command struct {
	decoder.Bare
	env     *decoder.Env
	frame   []byte
	version int64
	tree    []byte // the path of a tree connect, as it was sent
	wide    bool   // it is in UTF-16
	logon   []byte // see findLogon
}

// Value implements traffic.Source.
func (c *command) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case b == traffic.Payload:
		return decoder.Only(c.frame, i)
	case b == User && c.logon != nil:
		return c.logonText(ntlmUser), i == 0
	case b == Domain && c.logon != nil:
		return c.logonText(ntlmDomain), i == 0
	case c.tree == nil || b != Share && b != NamedPipe:
		return nil, false
	}
	path := decodeText(c.env, c.tree, c.wide)
	return path, i == 0 && isPipeTree(path) == (b == NamedPipe)
}

func isPipeTree(path []byte) bool { return header.Is(path[max(len(path)-len(`\ipc$`), 0):], `\ipc$`) }

// Number implements traffic.Source.
func (c *command) Number(f traffic.Number) (int64, bool) { return c.version, f == Version }

// decodeText returns a string up to its terminator, in UTF-8 if it is wide.
func decodeText(env *decoder.Env, text []byte, wide bool) []byte {
	f, out := decoder.Fields{Data: text}, env.Scratch(2*len(text))
	for at := 0; !wide && f.Uint8(at) != 0; at++ {
		out = append(out, text[at])
	}
	for at := 0; wide && f.Uint16(at) != 0; at += 2 {
		out = utf8.AppendRune(out, rune(f.Uint16(at)))
	}
	return out
}
