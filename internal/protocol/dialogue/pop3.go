package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const pop3Port = 110

// newPOP3 returns a handler for POP3.
func newPOP3(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, app: AppPOP3, grammar: grammar{pop3Command, pop3Reply}}
}

// probePOP3 recognises a reply or a command.
func probePOP3(data []byte, ports decoder.Ports) decoder.Verdict {
	verdict := decoder.Prefix(data, decoder.FromServer, "+OK", "-ERR").Or(decoder.PrefixFold(data, decoder.FromClient, "CAPA\r", "STLS\r", "APOP "))
	if verdict == decoder.No && ports.Destination == pop3Port {
		return decoder.PrefixFold(data, decoder.FromClient, "USER ", "PASS ", "AUTH", "RETR ", "STAT", "LIST", "UIDL")
	}
	return verdict
}

func pop3Command(c *conn, line []byte) {
	c.tlsAsked = c.tlsAsked || header.HasPrefix(line, "stls")
}

// pop3Reply takes a header field after "+OK" for the start of a mail,
// which needs no memory of the commands and works on the server's side alone.
func pop3Reply(c *conn, line []byte) {
	if c.positive && (header.StartsField(line) || bytes.HasPrefix(line, []byte("From "))) {
		c.dotted = c.startMail(traffic.ToClient)
		c.dottedLine(line, true)
	}
	c.positive = bytes.HasPrefix(line, []byte("+OK"))
}
