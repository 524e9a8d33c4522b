package keyword

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
)

// parseFTPBounce reads ftpbounce, which holds if the argument of PORT names another host than the client.
// That is the text at the cursor or, if no option before it has placed one, that of each PORT command.
func parseFTPBounce(b *builder, _ string) error {
	if len(b.steps) > 0 {
		b.add(predicate(func(e *Evaluator, at *cursor) bool { return namesAnotherHost(&e.Input, at.data[at.pos:]) }), traits{relative: true})
		return nil
	}
	b.valueGuard(dialogue.FTPCommand, func(verb []byte) bool { return bytes.EqualFold(verb, []byte("PORT")) })
	b.guard(func(in *Input) bool {
		argument, _ := in.Message.Buffer(dialogue.FTPArgument)
		return namesAnotherHost(in, argument)
	})
	return nil
}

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
