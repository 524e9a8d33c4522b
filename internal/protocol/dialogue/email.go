package dialogue

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"encoding/hex"
	"hash"
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxHeader   = 64 << 10 // of a mail, and of its list of recipients
	maxRetested = 100      // recipients that each later RCPT shows again
	maxLinks    = 1024
	maxLink     = 2048
)

var endBuffers = traffic.Buffers(EmailURL, EmailMD5)

// An email is the envelope and the mail that an SMTP client is sending, as a traffic.Source.
type email struct {
	decoder.Bare
	*conn
	helo, from, recipients decoder.Buffer // the last has one a line
	line, recipient        []byte         // of the command that is being emitted
	recipientCount         int
	memo                   traffic.Memo // of the RCPT commands, on which a rule alerts once

	head      decoder.Buffer
	headEnded bool
	blank     bool           // the line of head that is being written has had nothing but "\r"
	digest    hash.Hash      // of the body, if a rule needs it
	sum       []byte         // at its end
	links     decoder.Buffer // one a line
	linkCount int
	frame     *decoder.LongFrame
}

// address takes a command that adds to the envelope.
func (e *email) address(line []byte, b traffic.Buffer, argument []byte) {
	switch {
	case b == SMTPHelo:
		e.helo.Set(e.env, argument)
	case b == SMTPSender:
		e.from.Set(e.env, argument)
		e.forgetRecipients()
	case len(e.recipients) < maxHeader:
		if appendLine(e.env, &e.recipients, argument); len(e.recipients) >= maxHeader {
			e.env.Count(decoder.HeadLimit)
		}
	}
	if e.line = line; b == SMTPRecipient {
		e.recipient = argument
		if e.recipientCount++; e.recipientCount == maxRetested+1 && e.env.Needs.Buffers.Has(SMTPRecipient) {
			e.env.Count(decoder.HeadLimit)
		}
	}
	fresh := traffic.Buffers(traffic.Payload, b)
	e.emit(&fresh)
	e.line, e.recipient = nil, nil
}

func (e *email) forgetRecipients() {
	e.recipients.Release(e.env)
	e.env.Forget(&e.memo)
	e.recipientCount = 0
}

func (e *email) emit(fresh *traffic.BufferSet) {
	if !e.env.Needs.Buffers.Overlaps(fresh) {
		return
	}
	m := e.env.Message(AppSMTP, traffic.ToServer, traffic.Head, fresh, e)
	if m.Transaction = e.transaction; fresh.Has(SMTPRecipient) {
		e.env.EmitWith(m, &e.memo)
	} else {
		e.env.Emit(m)
	}
}

// write takes the next bytes of the mail.
func (e *email) write(data []byte) {
	for len(data) > 0 && !e.headEnded {
		line := data[:cmp.Or(bytes.IndexByte(data, '\n')+1, len(data))]
		data = data[len(line):]
		e.writeHead(line)
	}
	if len(data) == 0 || !e.env.Needs.Buffers.Has(EmailMD5) {
		return
	}
	if e.digest == nil {
		e.digest = md5.New()
	}
	e.digest.Write(data)
}

// writeHead takes a line of the header, or a part of one.
func (e *email) writeHead(line []byte) {
	e.blank = (e.blank || len(e.head) == 0) && len(header.Chomp(line)) == 0
	if room := maxHeader - len(e.head); room > 0 {
		if e.head.Append(e.env, line[:min(room, len(line))]); len(line) >= room {
			e.env.Count(decoder.HeadLimit)
		}
	}
	if line[len(line)-1] != '\n' {
		return
	}
	if e.headEnded, e.blank = e.blank, true; e.headEnded {
		e.emit(&fieldBuffers)
	}
}

// end emits what is known only now, and starts afresh but for the greeting.
func (e *email) end() {
	e.frame.Finish(nil)
	if len(e.head) > 0 && !e.headEnded {
		e.emit(&fieldBuffers)
	}
	if e.digest != nil {
		e.sum = hex.AppendEncode(nil, e.digest.Sum(nil))
	}
	if len(e.head) > 0 {
		e.emit(&endBuffers)
	}
	e.reset()
}

func (e *email) reset() {
	e.from.Release(e.env)
	e.forgetRecipients()
	e.head.Release(e.env)
	e.links.Release(e.env)
	*e = email{conn: e.conn, helo: e.helo, frame: e.frame}
}

func (e *email) release() {
	e.reset()
	e.helo.Release(e.env)
	e.frame.Release()
	e.emails.Put(e.env, e)
}

// findLinks collects the links that end in the new bytes of a part's piece.
func (e *email) findLinks(piece decoder.Piece) {
	for at := 0; !piece.Early && e.linkCount <= maxLinks; {
		i := bytes.Index(piece.Data[at:], []byte("://"))
		if i < 0 {
			return
		}
		before, start := piece.Data[:at+i], at+i+len("://")
		if at = start; !endsWithScheme(before) {
			continue
		}
		link := piece.Data[start:]
		if end := bytes.IndexAny(link, " \t\r\n\"'<>]"); end >= 0 {
			link = link[:end]
		}
		if at += len(link); at < piece.Overlap || len(link) == 0 {
			continue
		}
		if e.linkCount++; e.linkCount > maxLinks || len(link) > maxLink {
			e.env.Count(decoder.MessageLimit)
		}
		if e.linkCount <= maxLinks {
			appendLine(e.env, &e.links, link[:min(len(link), maxLink)])
		}
	}
}

func endsWithScheme(text []byte) bool {
	return slices.ContainsFunc([]string{"http", "https", "ftp"}, func(scheme string) bool {
		return header.Is(text[max(0, len(text)-len(scheme)):], scheme)
	})
}

// Value implements traffic.Source.
func (e *email) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case b == traffic.Payload:
		return decoder.Only(e.line, i)
	case b == SMTPHelo:
		return e.helo, i == 0 && len(e.helo) > 0
	case b == SMTPSender:
		return e.from, i == 0 && len(e.from) > 0
	case b == SMTPRecipient && e.line != nil && (e.recipientCount > maxRetested || len(e.recipients) >= maxHeader):
		return decoder.Only(e.recipient, i)
	case b == SMTPRecipient:
		return lineAt(e.recipients, i)
	case b == EmailURL:
		return lineAt(e.links, i)
	case b == EmailMD5:
		return decoder.Only(e.sum, i)
	case fieldBuffers.Has(b) && (i == 0 || b.Info().Many):
		return e.field(fieldNames[b], i)
	}
	return nil, false
}

func lineAt(lines []byte, i int) ([]byte, bool) {
	for line := range bytes.Lines(lines) {
		if i--; i < 0 {
			return line[:len(line)-1], true
		}
	}
	return nil, false
}

// field returns the i-th field of a name. As in Suricata, a fold is left out with its first space.
func (e *email) field(name string, i int) ([]byte, bool) {
	e.fields = header.Split(e.fields[:0], e.head)
	for _, f := range e.fields {
		if !header.Is(f.Name, name) {
			continue
		}
		if i--; i >= 0 {
			continue
		}
		value, skip := e.env.Scratch(len(f.Value)), 0
		for line := range bytes.Lines(f.Value) {
			value, skip = append(value, header.Chomp(line[skip:])...), 1
		}
		return value, true
	}
	return nil, false
}
