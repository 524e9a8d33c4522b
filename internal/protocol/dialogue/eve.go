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
func (c *conn) transcribe(b traffic.Buffer, argument []byte) {
	switch t := c.env.Transcript(AppSMTP); {
	case t == nil:
	case b == SMTPHelo:
		t.Keep(heloPart, argument)
	case b == SMTPSender:
		t.Keep(senderPart, argument)
		t.Keep(recipientsPart, nil)
		t.NameFile(nil)
		t.Transactions++
	case b == SMTPRecipient:
		t.AddLine(recipientsPart, argument)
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
