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
	switch verb, argument := header.CutWord(header.Trim(line)); {
	case header.Is(verb, "helo"), header.Is(verb, "ehlo"), header.Is(verb, "lhlo"):
		c.emitCommand(command{line: line, argument: argument, argumentBuffer: SMTPHelo})
	case header.Is(verb, "mail"):
		c.emitCommand(command{line: line, argument: address(argument), argumentBuffer: SMTPSender})
	case header.Is(verb, "rcpt"):
		c.emitCommand(command{line: line, argument: address(argument), argumentBuffer: SMTPRecipient})
	case header.Is(verb, "data"):
		c.dotted = c.startMail(traffic.ToServer)
	case header.Is(verb, "bdat"):
		size, digits := header.Number(argument, 10)
		c.startCounted(traffic.ToServer, size, header.Is(header.Trim(argument[digits:]), "last"))
	case header.Is(verb, "rset"):
		c.endMail()
	case header.Is(verb, "starttls"), header.Is(verb, "x-anonymoustls"):
		c.tlsAsked = true
	}
}

// address returns the path in "FROM:<path> parameters", with its brackets.
func address(argument []byte) []byte {
	_, path, _ := bytes.Cut(argument, []byte{':'})
	path, _ = header.CutWord(header.Trim(path))
	return path
}

// smtpReply follows the server's verdict on DATA. With pipelining, a refusal may be that of
// an earlier command, and the go-ahead then comes after it.
func smtpReply(c *conn, line []byte) {
	switch {
	case c.begun:
	case bytes.HasPrefix(line, []byte("354")):
		c.dotted = c.startMail(traffic.ToServer)
	case c.dotted && (line[0] == '4' || line[0] == '5'):
		c.dropMail()
	}
}
