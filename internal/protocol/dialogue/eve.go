package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of an SMTP transcript. Each mail is a transaction.
const (
	heloPart = iota
	senderPart
	recipientsPart // one a line
)

// transcribe keeps the argument of a command that names a party to a mail.
func (c *conn) transcribe(m *command) {
	if c.app != AppSMTP {
		return
	}
	switch t := c.env.Transcript(AppSMTP); {
	case t == nil:
	case m.argumentBuffer == SMTPHelo:
		t.Keep(heloPart, m.argument)
	case m.argumentBuffer == SMTPSender:
		t.Keep(senderPart, m.argument)
		t.Keep(recipientsPart, nil)
		t.NameFile(nil)
		t.Transactions++
	case m.argumentBuffer == SMTPRecipient:
		t.AddLine(recipientsPart, m.argument)
	}
}

func describeSMTP(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	w.Object("smtp", func() {
		w.Bytes("helo", t.Parts[heloPart])
		w.Bytes("mail_from", t.Parts[senderPart])
		w.List("rcpt_to", func() {
			for line := range bytes.Lines(t.Parts[recipientsPart]) {
				w.Bytes("", header.Chomp(line))
			}
		})
	})
	return t.File
}
