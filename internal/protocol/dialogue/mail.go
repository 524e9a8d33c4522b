package dialogue

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// startMail begins a mail, unless the other side is in the middle of one.
func (c *conn) startMail(dir traffic.Direction) bool {
	if c.sender != dir && (c.dotted || c.counted > 0 || c.mail != nil) {
		return false
	}
	c.sender = dir
	if c.mail == nil && (c.env.Wants(&traffic.Files.Offer) || c.findsLinks()) {
		c.mail = c.parsers.Get(c.env)
		c.mail.StartMessage(c.env, c)
	}
	return true
}

func (c *conn) dottedLine(line []byte, starts bool) {
	text := line
	if starts && line[0] == '.' {
		if text = line[1:]; len(header.Chomp(text)) == 0 {
			c.audit.owed++
			c.endMail()
			return
		}
	}
	c.write(line, text)
}

// startCounted announces size bytes of a mail.
func (c *conn) startCounted(dir traffic.Direction, size int64, last bool) {
	if c.startMail(dir) {
		c.counted, c.lastChunk = size, last
		c.countedBytes(nil)
	}
}

func (c *conn) countedBytes(data []byte) {
	if c.write(data, data); len(data) > 0 {
		c.audit.inChunkLine = data[len(data)-1] != '\n'
	}
	if c.counted -= int64(len(data)); c.counted == 0 && c.lastChunk {
		c.endMail()
	}
}

// write takes bytes of the mail as they were sent, and without the dot that may escape a line.
func (c *conn) write(sent, data []byte) {
	if c.email != nil {
		c.email.frame.Write(sent)
		c.email.write(data)
	}
	if c.begun = true; c.mail != nil {
		c.mail.Write(data)
	}
}

func (c *conn) findsLinks() bool { return c.email != nil && c.env.Needs.Buffers.Has(EmailURL) }

func (c *conn) endMail() {
	if c.mail != nil {
		c.mail.Close()
	}
	if c.email != nil {
		c.email.end()
	}
	if c.begun {
		c.transaction++
	}
	c.audit.hasSender = false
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
	if c.findsLinks() {
		c.email.findLinks(piece)
	}
	if c.file.Name, c.file.Inline, c.file.About = name, len(name) == 0, nil; c.email != nil {
		c.file.About = c.email
	}
	if c.env.Wants(&traffic.Files.Offer) {
		c.file.Emit(c.env, c.app, c.sender, c.transaction, piece)
	}
}
