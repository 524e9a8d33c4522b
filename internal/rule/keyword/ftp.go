package keyword

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// parseFTPBounce reads ftpbounce, which holds if the argument of PORT names another host than the client.
// For Snort that is the text at the cursor, once an option has placed one. Suricata finds the command by itself.
func parseFTPBounce(b *builder, _ string) error {
	switch {
	case len(b.steps) > 0 && b.rule.Dialect != rulesets.Suricata:
		b.add(predicate(func(e *Evaluator, at *cursor) bool { return namesAnotherHost(&e.Input, at.data[at.pos:]) }), traits{relative: true})
		return nil
	case len(b.steps) > 0 && b.sticky == nil:
		b.add(predicate(func(e *Evaluator, at *cursor) bool { return hasBounce(&e.Input, at.data) }), traits{})
		return nil
	}
	b.valueGuard(dialogue.FTPCommand, isPort)
	b.guard(func(in *Input) bool {
		argument, _ := in.Message.Buffer(dialogue.FTPArgument)
		return namesAnotherHost(in, argument)
	})
	return nil
}

// hasBounce reports whether one of the lines that a client has sent is a PORT command for another host.
func hasBounce(in *Input, lines []byte) bool {
	for line := range bytes.Lines(lines) {
		if verb, argument, _ := bytes.Cut(line, []byte{' '}); isPort(verb) && namesAnotherHost(in, argument) {
			return in.Direction == traffic.ToServer
		}
	}
	return false
}

func isPort(verb []byte) bool { return bytes.EqualFold(verb, []byte("PORT")) }

func namesAnotherHost(in *Input, argument []byte) bool {
	var named [4]byte
	for i := range named {
		n, used := parseDigits(argument, 10)
		if used == 0 || n > 255 || !bytes.HasPrefix(argument[used:], []byte{','}) {
			return false
		}
		named[i], argument = byte(n), argument[used+1:]
	}
	return in.Flow != nil && in.Flow.Client.Addr().Is4() && in.Flow.Client.Addr().As4() != named
}
