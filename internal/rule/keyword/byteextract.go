package keyword

// byteExtract reads a number into a variable, and moves the cursor past it.
type byteExtract struct {
	field
	scaling
	result variableSet
}

func parseByteExtract(b *builder, value string) error {
	first, rest, err := positional(value, 3, "bytes, offset, name")
	if err != nil {
		return err
	}
	s := new(byteExtract)
	if s.field, err = b.parseField(extractSyntax, first[0], first[1], rest, s.scaling.setArgument); err != nil {
		return err
	}
	s.result, err = b.define(first[2])
	t := s.traits()
	t.moves, t.defines = true, s.result
	b.add(s, t)
	return err
}

func (s *byteExtract) try(e *Evaluator, at *cursor, f *frame) bool {
	n, from, ok := s.read(e, at)
	e.variables[s.result.first()] = s.apply(s.masked(n))
	f.start, f.pos = from.start, from.end
	return ok
}
