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

const (
	maxLine  = 16 << 10 // of a longer command, only the start is decoded
	longLine = 4096     // a line that is longer raises an event, as in Suricata
)

// A grammar acts on a line outside of mail, by direction. Either may be nil.
type grammar [2]func(c *conn, line []byte)

// Handler serves one goroutine's flows of one of the protocols.
type Handler struct {
	env         *decoder.Env
	app         traffic.App
	grammar     grammar
	conns       decoder.FreeList[conn]
	parsers     decoder.FreeList[mimepart.Parser]
	emails      decoder.FreeList[email]
	ftpSessions decoder.FreeList[ftpSession]
	ftpMessage  ftpMessage
	fields      []header.Field // of the mail in hand
	file        decoder.File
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

	// The first two are nil unless a rule needs them.
	ftp   *ftpSession
	email *email
	audit audit
}

// followNeeds starts to keep what the rules need, which a reload can change while the flow is open.
func (c *conn) followNeeds() {
	switch env := c.env; {
	case c.app == AppFTP && c.ftp == nil && env.Wants(&ftpSchema.Offer):
		c.ftp = c.ftpSessions.Get(env)
		c.ftp.conn, c.ftp.answered = c, c.transaction
	case c.app == AppSMTP && c.email == nil && !c.begun && (env.Wants(&smtpSchema.Offer) || env.Needs.Buffers.Has(SMTPDataFrame)):
		c.email = c.emails.Get(env)
		c.email.conn, c.email.frame = c, env.OpenLongFrame(AppSMTP, traffic.ToServer, SMTPDataFrame)
	}
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	c.followNeeds()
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
	if starts && len(header.Chomp(line)) > longLine {
		c.raiseLong(dir)
	}
	switch {
	case c.dotted && c.sender == dir:
		c.dottedLine(line, starts)
	case starts && c.grammar[dir] != nil:
		c.commands = c.commands || dir == traffic.ToServer
		c.grammar[dir](c, line)
	}
}

func (c *conn) raiseLong(dir traffic.Direction) {
	switch c.app {
	case AppFTP:
		c.env.Raise(AppFTP, dir, ftpLongEvents[dir])
	case AppSMTP:
		c.env.Raise(AppSMTP, dir, smtpLongEvent)
	}
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.flushLine(dir)
	c.input[dir].Gap(c.env, n)
	c.midLine[dir] = false
	if c.audit.gap(dir); c.ftp != nil {
		c.ftp.gap()
	}
	switch {
	case c.sender != dir:
	case c.counted > 0 && int64(n) >= c.counted:
		c.endMail()
	case c.dotted || c.counted > 0:
		if c.counted = max(c.counted-int64(n), 0); c.mail != nil {
			c.mail.Gap(n)
		}
		if c.email != nil {
			c.email.frame.Gap(n)
		}
	}
}

func (c *conn) Close(dir traffic.Direction) {
	if c.flushLine(dir); c.sender == dir {
		c.endMail()
	}
	if c.ftp != nil {
		c.ftp.close(dir)
	}
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	if c.mail != nil && c.sender == dir {
		c.mail.Flush(why)
	}
	if c.email != nil && dir == traffic.ToServer {
		c.email.frame.Flush(why)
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
	if c.ftp != nil {
		c.ftp.release()
	}
	if c.email != nil {
		c.email.release()
	}
	c.conns.Put(c.env, c)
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
