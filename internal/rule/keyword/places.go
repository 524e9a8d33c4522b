package keyword

// Places returns what each content and pcre matched, in the order of their tests, after Match(p) has held.
// Those that are negated, or excused by an absent buffer, matched nothing.
func (e *Evaluator) Places(p *Program) (places []Place) {
	for i, n := range p.steps {
		switch n.step.(type) {
		case *content, *regexSearch:
			if n.retries && !e.frames[i].excused {
				places = append(places, e.placeOf(p, i))
			}
		}
	}
	return places
}
