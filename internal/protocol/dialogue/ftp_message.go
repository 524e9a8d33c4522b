package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// ftpMessage is a command, or a reply with its command, as a traffic.Source.
type ftpMessage struct {
	decoder.Bare
	line                  []byte // that has just been sent
	command               []byte // its line
	replies               []byte // their lines
	passivePort           uint16 // of a reply that has gone by
	isOutcome, isAnswered bool
}

// cutCode splits a reply's last line, such as "226 Done". Any other line is all text.
func cutCode(line []byte) (code, text []byte) {
	line = bytes.TrimRight(line, " \t\r\n")
	if _, digits := header.Number(line, 10); digits != 3 || len(line) > digits && line[digits] != ' ' {
		return nil, line
	}
	return line[:3], line[min(len(line), 4):]
}

// Value implements traffic.Source.
func (m *ftpMessage) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch verb, argument := header.CutWord(header.Trim(m.command)); b {
	case traffic.Payload:
		return decoder.Only(m.line, i)
	case FTPCommand:
		return verb, i == 0 && len(verb) > 0
	case FTPArgument:
		return argument, i == 0 && len(argument) > 0
	case FTPCode, FTPReply:
		for line := range bytes.Lines(m.replies) {
			code, value := cutCode(line)
			if b == FTPCode {
				value = code
			}
			if value != nil && i == 0 {
				return value, true
			} else if value != nil {
				i--
			}
		}
	}
	return nil, false
}

// dataPort returns the port that the command or its final reply announces, or 0.
func (m *ftpMessage) dataPort() (port uint16, mode int64) {
	verb, argument := header.CutWord(header.Trim(m.command))
	code, text := cutCode(m.line)
	switch isNews := len(m.replies) == 0 && m.line != nil || m.isOutcome && m.isAnswered; {
	case !isNews:
	case header.Is(verb, "port"):
		return ftpdata.ParseHostPort(argument).Port(), active
	case header.Is(verb, "eprt"):
		return ftpdata.ParseExtended(argument).Port(), active
	case string(code) == "227":
		return ftpdata.ParseHostPort(text).Port(), passive
	case string(code) == "229":
		_, inBrackets, _ := bytes.Cut(text, []byte{'('})
		return ftpdata.ParseExtended(inBrackets).Port(), passive
	}
	return m.passivePort, passive
}

// Number implements traffic.Source.
func (m *ftpMessage) Number(n traffic.Number) (int64, bool) {
	switch port, mode := m.dataPort(); {
	case n == FTPPort:
		return int64(port), port > 0
	case n == FTPMode:
		return mode, port > 0
	case n == FTPAnswered && m.isAnswered:
		return 1, m.isOutcome
	}
	return 0, n == FTPAnswered && m.isOutcome
}
