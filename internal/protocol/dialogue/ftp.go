package dialogue

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

const ftpPort = 21

// newFTP returns a handler for FTP's control connections.
func newFTP(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, app: AppFTP, grammar: grammar{ftpCommand, ftpReply}}
}

// probeFTP recognises a greeting or a command.
func probeFTP(data []byte, ports decoder.Ports) decoder.Verdict {
	if verdict := probeGreeting(data, ports.Source == ftpPort, "ftp", "filezilla"); verdict != decoder.No {
		return verdict
	}
	if ports.Destination == ftpPort {
		if verdict := decoder.PrefixFold(data, decoder.FromClient, "USER ", "PASS ", "AUTH ", "RETR ", "LIST"); verdict != decoder.No {
			return verdict
		}
	}
	return decoder.PrefixFold(data, decoder.FromClient,
		"USER ANONYMOUS", "USER FTP\r", "FEAT\r", "SYST\r", "PASV\r", "EPSV\r", "PWD\r", "AUTH TLS\r", "AUTH SSL\r", "TYPE I\r", "TYPE A\r", "EPRT |")
}

func isOneOf(verb []byte, verbs ...string) bool {
	return slices.ContainsFunc(verbs, func(v string) bool { return header.Is(verb, v) })
}

func ftpCommand(c *conn, line []byte) {
	verb, argument := header.CutWord(header.Trim(line))
	if len(verb) == 0 {
		return
	}
	c.tlsAsked = c.tlsAsked || header.Is(verb, "auth")
	if c.ftp != nil {
		c.ftp.command(line, verb, argument)
	}
	c.transaction++
}

func ftpReply(c *conn, line []byte) {
	if c.ftp != nil {
		c.ftp.reply(line)
	}
}
