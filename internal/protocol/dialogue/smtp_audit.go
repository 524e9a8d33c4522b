package dialogue

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// An audit follows an SMTP connection far enough to raise its events.
type audit struct {
	owed    uint16 // the replies that the server has yet to give
	verdict uint16 // which of them, from 1, answers the command in request; 0 if none does
	request request

	heard, hasHelo, hasSender bool
	inChunkLine               bool    // the last chunk of BDAT has ended within a line
	adrift                    [2]bool // after a gap, the next line may lack its start
}

// A request is a command whose refusal is an event.
type request uint8

const (
	dataRequest request = iota
	tlsRequest
)

func (a *audit) command(env *decoder.Env, verb, argument []byte) {
	var event []byte
	a.owed++
	switch _, digits := header.Number(argument, 10); {
	case isOneOf(verb, "helo", "ehlo", "lhlo"):
		if a.hasHelo {
			event = duplicateEvent
		}
		a.hasHelo, a.hasSender = true, false
	case header.Is(verb, "mail"):
		if a.hasSender {
			event = duplicateEvent
		}
		a.hasSender = true
	case header.Is(verb, "data"):
		a.verdict, a.request = a.owed, dataRequest
	case header.Is(verb, "starttls"):
		a.verdict, a.request = a.owed, tlsRequest
	case header.Is(verb, "bdat") && digits == 0:
		event = badChunkEvent
	case a.inChunkLine && !a.adrift[traffic.ToServer] && !isOneOf(verb, "bdat", "rcpt", "rset", "noop", "quit"):
		event = longChunkEvent
	}
	a.inChunkLine, a.adrift[traffic.ToServer] = false, false
	env.Raise(AppSMTP, traffic.ToServer, event)
}

func (a *audit) reply(env *decoder.Env, line []byte) {
	code, digits := header.Number(line, 10)
	isGreeting, isAdrift := !a.heard && code == 220, a.adrift[traffic.ToClient]
	switch a.adrift[traffic.ToClient] = false; {
	case digits != 3 || code < 200 || code > 599:
		if !isAdrift {
			env.Raise(AppSMTP, traffic.ToClient, badReplyEvent)
		}
		return
	case len(line) > digits && line[digits] == '-':
		return
	}
	if a.heard = true; isGreeting || a.owed == 0 {
		return
	}
	switch a.owed--; {
	case a.verdict != 1:
	case a.request == dataRequest && code >= 400:
		env.Raise(AppSMTP, traffic.ToClient, dataRejectedEvent)
	case a.request == tlsRequest && code >= 400:
		env.Raise(AppSMTP, traffic.ToClient, tlsRejectedEvent)
	}
	a.verdict -= min(a.verdict, 1)
}

func (a *audit) gap(dir traffic.Direction) {
	*a = audit{heard: true, adrift: a.adrift}
	a.adrift[dir] = true
}
