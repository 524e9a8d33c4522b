// Package dialogue decodes the protocols of commands and replies in lines of text: FTP, SMTP,
// POP3 and IMAP. They share how lines are read, how mail is embedded, and how TLS takes over.
package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/mimepart"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const maxLine = 16 << 10 // of a longer command, only the start is decoded

// A grammar acts on a line outside of mail, by direction. Either may be nil.
type grammar [2]func(c *conn, line []byte)

// Handler serves one goroutine's flows of one of the protocols.
type Handler struct {
	env     *decoder.Env
	app     traffic.App
	grammar grammar
	conns   decoder.FreeList[conn]
	parsers decoder.FreeList[mimepart.Parser]
	command command
	file    decoder.File
}

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	input    decoder.Duplex
	midLine  [2]bool
	commands bool // the client has been heard
	tlsAsked bool
	positive bool // POP3: the last line was "+OK"

	// The mail that is being sent. It ends at a line of one dot (SMTP's DATA, POP3), or
	// comes in chunks of an announced size (SMTP's BDAT, IMAP).
	sender      traffic.Direction
	dotted      bool  // it ends at a dot
	counted     int64 // bytes that remain of the current chunk
	lastChunk   bool  // the mail ends with that chunk
	begun       bool  // some of it has arrived
	mail        *mimepart.Parser
	transaction uint32
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	in := c.input[dir].Read(c.env, data)
	for {
		if c.counted > 0 && c.sender == dir {
			if c.countedBytes(in.Take(c.counted)); c.counted > 0 {
				return
			}
		}
		inMail := c.dotted && c.sender == dir
		if first, ok := in.Peek(1); ok && !inMail && !c.midLine[dir] && c.startsTLS(first[0]) && len(c.input[dir].Held()) == 0 {
			c.env.Handover = decoder.Handover{Due: true, Rest: in.Rest()}
			return
		}
		line, ok := in.Line(maxLine)
		if !ok {
			return
		}
		c.line(dir, line)
		in.Discard(len(line))
	}
}

func (c *conn) startsTLS(first byte) bool {
	const handshakeRecord, version2Record = 0x16, 0x80
	return first == handshakeRecord && (c.tlsAsked || !c.commands) || first == version2Record && c.tlsAsked
}

func (c *conn) line(dir traffic.Direction, line []byte) {
	starts := !c.midLine[dir]
	c.midLine[dir] = line[len(line)-1] != '\n'
	switch {
	case c.dotted && c.sender == dir:
		c.dottedLine(line, starts)
	case starts && c.grammar[dir] != nil:
		c.commands = c.commands || dir == traffic.ToServer
		c.grammar[dir](c, line)
	}
}

// startMail begins a mail, unless the other side is in the middle of one.
func (c *conn) startMail(dir traffic.Direction) bool {
	if c.sender != dir && (c.dotted || c.counted > 0 || c.mail != nil) {
		return false
	}
	c.sender = dir
	if c.mail == nil && c.env.Wants(&traffic.Files.Offer) {
		c.mail = c.parsers.Get(c.env)
		c.mail.StartMessage(c.env, c)
	}
	return true
}

func (c *conn) dottedLine(line []byte, starts bool) {
	if starts && line[0] == '.' {
		if line = line[1:]; len(header.Chomp(line)) == 0 {
			c.endMail()
			return
		}
	}
	c.write(line)
}

// startCounted announces size bytes of a mail.
func (c *conn) startCounted(dir traffic.Direction, size int64, last bool) {
	if c.startMail(dir) {
		c.counted, c.lastChunk = size, last
		c.countedBytes(nil)
	}
}

func (c *conn) countedBytes(data []byte) {
	c.write(data)
	if c.counted -= int64(len(data)); c.counted == 0 && c.lastChunk {
		c.endMail()
	}
}

func (c *conn) write(data []byte) {
	if c.begun = true; c.mail != nil {
		c.mail.Write(data)
	}
}

func (c *conn) endMail() {
	if c.mail != nil {
		c.mail.Close()
		c.transaction++
	}
	c.dropMail()
}

func (c *conn) dropMail() {
	if c.mail != nil {
		c.mail.Release()
		c.parsers.Put(c.env, c.mail)
	}
	c.mail, c.dotted, c.counted, c.begun = nil, false, 0, false
}

// File implements mimepart.Sink.
func (c *conn) File(name []byte, piece decoder.Piece) {
	c.file.Name, c.file.Inline = name, len(name) == 0
	c.file.Emit(c.env, c.app, c.sender, c.transaction, piece)
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.flushLine(dir)
	c.input[dir].Gap(c.env, n)
	c.midLine[dir] = false
	switch {
	case c.sender != dir:
	case c.counted > 0 && int64(n) >= c.counted:
		c.endMail()
	case c.dotted || c.counted > 0:
		if c.counted = max(c.counted-int64(n), 0); c.mail != nil {
			c.mail.Gap(n)
		}
	}
}

func (c *conn) Close(dir traffic.Direction) {
	if c.flushLine(dir); c.sender == dir {
		c.endMail()
	}
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	if c.mail != nil && c.sender == dir {
		c.mail.Flush(why)
	}
}

func (c *conn) flushLine(dir traffic.Direction) {
	if line := c.input[dir].Held(); len(line) > 0 {
		c.line(dir, line)
		c.input[dir].Release(c.env)
	}
}

func (c *conn) Release() {
	c.dropMail()
	c.input.Release(c.env)
	c.conns.Put(c.env, c)
}

// command is a client's line as a traffic.Source, with one buffer for its verb and one for
// its argument. Either may be traffic.Payload, for none.
type command struct {
	decoder.Bare
	line, verb, argument       []byte
	verbBuffer, argumentBuffer traffic.Buffer
}

// Value implements traffic.Source.
func (m *command) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch b {
	case traffic.Payload:
		return decoder.Only(m.line, i)
	case m.verbBuffer:
		return decoder.Only(m.verb, i)
	case m.argumentBuffer:
		return decoder.Only(m.argument, i)
	}
	return nil, false
}

func (c *conn) emitCommand(m command) {
	c.transcribe(&m)
	fresh := traffic.Buffers(traffic.Payload, m.verbBuffer, m.argumentBuffer)
	if c.env.Needs.Buffers.Overlaps(&fresh) {
		c.command = m
		message := c.env.Message(c.app, traffic.ToServer, traffic.Head, &fresh, &c.command)
		message.Transaction = c.transaction
		c.env.Emit(message)
	}
}

// firstLine returns the start of a turn for a probe, or false if it has not all arrived.
func firstLine(data []byte) ([]byte, bool) {
	const enough = 512
	line, _, complete := bytes.Cut(data[:min(len(data), enough)], []byte{'\n'})
	return line, complete || len(line) == enough
}

// probeGreeting recognises a "220" greeting that has one of the words or comes from the usual port.
func probeGreeting(data []byte, fromUsualPort bool, words ...string) decoder.Verdict {
	if verdict := decoder.Prefix(data, decoder.FromServer, "220 ", "220-"); verdict != decoder.FromServer || fromUsualPort {
		return verdict
	}
	line, ok := firstLine(data)
	if !ok {
		return decoder.More
	}
	for _, word := range words {
		if header.Index(line, word) >= 0 {
			return decoder.FromServer
		}
	}
	return decoder.No
}
