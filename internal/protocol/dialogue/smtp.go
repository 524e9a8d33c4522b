package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// newSMTP returns a handler for SMTP and LMTP.
func newSMTP(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, app: AppSMTP, grammar: grammar{smtpCommand, smtpReply}}
}

// probeSMTP recognises a greeting or a command.
func probeSMTP(data []byte, ports decoder.Ports) decoder.Verdict {
	return probeGreeting(data, false, "smtp", "lmtp").
		Or(decoder.PrefixFold(data, decoder.FromClient, "HELO", "EHLO", "LHLO", "MAIL FROM:", "RCPT TO:")).
		Or(decoder.Prefix(data, decoder.FromServer, "250-", "354 ").If(isSMTPPort(ports.Source)))
}

// probeMailGreeting recognises the vaguer greetings of SMTP, once FTP has been ruled out.
func probeMailGreeting(data []byte, ports decoder.Ports) decoder.Verdict {
	return probeGreeting(data, isSMTPPort(ports.Source), "mail")
}

func isSMTPPort(port uint16) bool { return port == 25 || port == 587 }

func smtpCommand(c *conn, line []byte) {
	c.env.Frame(AppSMTP, traffic.ToServer, SMTPLineFrames[traffic.ToServer], line)
	verb, argument := header.CutWord(header.Trim(line))
	c.audit.command(c.env, verb, argument)
	switch {
	case isOneOf(verb, "helo", "ehlo", "lhlo"):
		c.address(line, SMTPHelo, argument)
	case header.Is(verb, "mail"):
		c.address(line, SMTPSender, path(argument))
	case header.Is(verb, "rcpt"):
		c.address(line, SMTPRecipient, path(argument))
	case header.Is(verb, "data"):
		c.dotted = c.startMail(traffic.ToServer)
	case header.Is(verb, "bdat"):
		size, digits := header.Number(argument, 10)
		c.startCounted(traffic.ToServer, size, header.Is(header.Trim(argument[digits:]), "last"))
	case header.Is(verb, "rset"):
		c.endMail()
	case isOneOf(verb, "starttls", "x-anonymoustls"):
		c.tlsAsked = true
	}
}

// address takes a command that names a party to a mail, for the buffer b.
func (c *conn) address(line []byte, b traffic.Buffer, argument []byte) {
	if c.transcribe(b, argument); c.email != nil {
		c.email.address(line, b, argument)
	}
}

// path returns the path in "FROM:<path> parameters", with its brackets.
func path(argument []byte) []byte {
	_, rest, _ := bytes.Cut(argument, []byte{':'})
	word, _ := header.CutWord(header.Trim(rest))
	return word
}

// smtpReply follows the server's verdict on DATA. With pipelining, a refusal may be that of
// an earlier command, and the go-ahead then comes after it.
func smtpReply(c *conn, line []byte) {
	c.env.Frame(AppSMTP, traffic.ToClient, SMTPLineFrames[traffic.ToClient], line)
	c.audit.reply(c.env, line)
	switch {
	case c.begun:
	case bytes.HasPrefix(line, []byte("354")):
		c.dotted = c.startMail(traffic.ToServer)
	case c.dotted && (line[0] == '4' || line[0] == '5'):
		c.dropMail()
	}
}
