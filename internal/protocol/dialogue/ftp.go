package dialogue

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const ftpPort = 21

// newFTP returns a handler for FTP's control connections.
func newFTP(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, app: AppFTP, grammar: grammar{traffic.ToServer: ftpCommand}}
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

func ftpCommand(c *conn, line []byte) {
	verb, argument := header.CutWord(header.Trim(line))
	if len(verb) == 0 {
		return
	}
	if len(argument) == 0 {
		argument = nil
	}
	c.tlsAsked = c.tlsAsked || header.Is(verb, "auth")
	c.emitCommand(command{line: line, verb: verb, argument: argument, verbBuffer: FTPCommand, argumentBuffer: FTPArgument})
	c.transaction++
}
