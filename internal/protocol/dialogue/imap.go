package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// newIMAP returns a handler for IMAP.
func newIMAP(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, app: AppIMAP, grammar: grammar{imapCommand, imapReply}}
}

// probeIMAP recognises an untagged reply, or a tagged command that starts a session.
func probeIMAP(data []byte, _ decoder.Ports) decoder.Verdict {
	const maxTag = 16
	if data[0] == '*' {
		return decoder.PrefixFold(data, decoder.FromServer, "* OK", "* BYE", "* PREAUTH", "* CAPABILITY ")
	}
	tag := header.TokenLength(data[:min(len(data), maxTag)])
	return decoder.PrefixFold(data[tag:], decoder.FromClient, " CAPABILITY\r", " STARTTLS\r", " LOGIN ", " AUTHENTICATE ").If(tag > 0)
}

func imapCommand(c *conn, line []byte) {
	_, rest := header.CutWord(line)
	switch verb, _ := header.CutWord(rest); {
	case header.Is(verb, "starttls"):
		c.tlsAsked = true
	case header.Is(verb, "append"):
		if size, ok := literal(line); ok {
			c.startCounted(traffic.ToServer, size, true)
		}
	}
}

// imapReply takes each literal for a mail or a part of one.
func imapReply(c *conn, line []byte) {
	if size, ok := literal(line); ok {
		c.startCounted(traffic.ToClient, size, true)
	}
}

// literal reads the "{size}" at the end of a line.
func literal(line []byte) (int64, bool) {
	line, ok := bytes.CutSuffix(header.Chomp(line), []byte{'}'})
	brace := bytes.LastIndexByte(line, '{')
	size, digits := header.Number(line[brace+1:], 10)
	return size, ok && brace >= 0 && digits > 0
}
