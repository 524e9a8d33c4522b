package dialogue

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const maxQueued = 64 << 10 // bytes of commands that await their replies, and of preliminary replies

var (
	commandBuffers = traffic.Buffers(traffic.Payload, FTPCommand, FTPArgument, ftpOutcome)
	replyBuffers   = traffic.Buffers(FTPCode, FTPReply, ftpOutcome)
	outcomeBuffers = traffic.Buffers(ftpOutcome)
)

// An ftpSession pairs the commands of a control connection with their replies.
type ftpSession struct {
	*conn
	waiting     decoder.Buffer // the lines of the commands that have had no final reply
	preliminary decoder.Buffer // the lines with codes below 200 that the first of them has had
	passive     decoder.Buffer // the command whose reply has named a port, until the client next sends
	port        uint16         // that port
	answered    uint32         // the transaction of the first that is waiting
	heard       bool           // the server has sent a line
	needsPort   bool           // it is certain that no port has been announced for the next transfer
}

func (s *ftpSession) command(line, verb, argument []byte) {
	s.tellPassive()
	s.check(verb, argument)
	s.emit(traffic.ToServer, &commandBuffers, s.transaction, ftpMessage{line: line, command: line})
	if !s.env.Needs.Buffers.Overlaps(&replyBuffers) {
		return
	}
	for len(s.waiting)+len(line) > maxQueued {
		if s.pop(); s.heard {
			s.env.Count(decoder.PipelineLimit)
		}
	}
	appendLine(s.env, &s.waiting, line)
}

// appendLine adds a line that may lack its end.
func appendLine(env *decoder.Env, lines *decoder.Buffer, line []byte) {
	lines.Append(env, header.Chomp(line))
	lines.Append(env, []byte{'\n'})
}

func (s *ftpSession) check(verb, argument []byte) {
	switch {
	case isOneOf(verb, "port", "eprt", "pasv", "epsv"):
		s.needsPort = false
	case isOneOf(verb, "retr", "stor", "appe") && len(argument) == 0:
		s.env.Raise(AppFTP, traffic.ToServer, noNameEvent)
	case isOneOf(verb, "retr", "stor", "appe", "stou", "list", "nlst", "mlsd"):
		if s.needsPort {
			s.env.Raise(AppFTP, traffic.ToServer, noPortEvent)
		}
		s.needsPort = true
	}
}

func (s *ftpSession) first() []byte { return s.waiting[:bytes.IndexByte(s.waiting, '\n')+1] }

func (s *ftpSession) pop() {
	if len(s.waiting) > 0 {
		s.waiting.Drop(s.env, len(s.first()))
		s.answered++
	}
}

// reply takes a line of the server. A preliminary reply waits for the next, since rules test them together.
func (s *ftpSession) reply(line []byte) {
	if !s.heard {
		s.heard, s.needsPort = true, !s.commands && bytes.HasPrefix(line, []byte("220"))
	}
	if !s.env.Needs.Buffers.Overlaps(&replyBuffers) || len(header.Trim(line)) == 0 {
		return
	}
	code, _ := cutCode(line)
	appendLine(s.env, &s.preliminary, line)
	if line[0] == '1' && len(s.preliminary) < maxQueued && decoder.StartsFold(line, "1##") {
		return
	}
	m := ftpMessage{line: line, command: s.first(), replies: s.preliminary}
	isFinal := code != nil && code[0] != '1'
	m.isOutcome, m.isAnswered = isFinal && len(m.command) > 0, true
	s.emit(traffic.ToClient, &replyBuffers, s.answered, m)
	if port, mode := m.dataPort(); port > 0 && mode == passive {
		s.passive.Set(s.env, m.command)
		s.port = port
	}
	if s.preliminary.Release(s.env); isFinal {
		s.pop()
	}
}

// tellPassive shows the rules for the client's direction the port that the server has named.
func (s *ftpSession) tellPassive() {
	if s.port > 0 {
		s.emit(traffic.ToServer, &outcomeBuffers, s.answered-1, ftpMessage{command: s.passive, passivePort: s.port})
		s.passive.Release(s.env)
		s.port = 0
	}
}

func (s *ftpSession) emit(dir traffic.Direction, fresh *traffic.BufferSet, transaction uint32, m ftpMessage) {
	if s.env.Needs.Buffers.Overlaps(fresh) {
		s.ftpMessage = m
		message := s.env.Message(AppFTP, dir, traffic.Head, fresh, &s.ftpMessage)
		message.Transaction = transaction
		s.env.Emit(message)
	}
}

// gap gives up the pairing of the commands so far. Lost commands may have announced a port.
func (s *ftpSession) gap() {
	s.waiting.Release(s.env)
	s.answered, s.needsPort = s.transaction, false
}

// close emits what one direction still owes: for the server's, the commands that it has left unanswered.
func (s *ftpSession) close(dir traffic.Direction) {
	if dir == traffic.ToServer {
		s.tellPassive()
		return
	}
	for ; len(s.waiting)+len(s.preliminary) > 0; s.pop() {
		s.emit(dir, &replyBuffers, s.answered, ftpMessage{command: s.first(), replies: s.preliminary, isOutcome: len(s.waiting) > 0})
		s.preliminary.Release(s.env)
	}
}

func (s *ftpSession) release() {
	s.waiting.Release(s.env)
	s.preliminary.Release(s.env)
	s.passive.Release(s.env)
	s.ftpSessions.Put(s.env, s)
}
