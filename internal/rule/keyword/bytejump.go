package keyword

import "github.com/dpimatch/dpimatch/internal/rule/dialect"

// byteJump moves the cursor by a number in the buffer.
type byteJump struct {
	field
	scaling
	fromBeginning, fromEnd bool
	post                   operand
	// clamps makes a jump to before the start land on the start, as in Suricata.
	clamps bool
}

func parseByteJump(b *builder, value string) error {
	first, rest, err := positional(value, 2, "bytes, offset")
	if err != nil {
		return err
	}
	s := new(byteJump)
	s.field, err = b.parseField(jumpSyntax, first[0], first[1], rest, func(name, value string) (err error) {
		switch name {
		case "from_beginning":
			s.fromBeginning = true
		case "from_end":
			s.fromEnd = true
		case "post_offset":
			s.post, err = b.offsetOperand(value, -maxOffset)
		default:
			err = s.scaling.setArgument(name, value)
		}
		return err
	})
	s.clamps = s.post.constant < 0 && b.has(dialect.JumpClamps)
	t := s.traits(s.post)
	t.moves = true
	b.add(s, t)
	return err
}

func (s *byteJump) try(e *Evaluator, at *cursor, f *frame) bool {
	n, from, ok := s.read(e, at)
	if n = s.masked(n); !ok || n > maxOffset || s.apply(n) > maxOffset {
		return false
	}
	origin := from.end
	if s.fromBeginning {
		origin = at.fromStart(0)
	} else if s.fromEnd {
		origin = len(at.data)
	}
	f.start, f.pos = from.start, origin+int(s.apply(n))+s.post.offset(e)
	if s.clamps {
		f.pos = max(f.pos, 0)
	}
	if !at.last && e.Message != nil {
		e.noteLeap(s, at, f.pos)
	}
	return 0 <= f.pos && f.pos <= len(at.data)
}
