package keyword

import (
	"cmp"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Evidence is what one option of a rule that has matched rests on.
type Evidence struct {
	// The place is what a content or a pcre matched. For other options it is empty.
	Place
	// The option would hold again on Data[From:To], and on any stretch around it.
	From, To int
	// Complete is where the option first held: at End, unless a pcre has a match that ends sooner.
	Complete int
	// These say what Data was taken or made from.
	Section           traffic.Section
	InRequest, IsName bool
}

// AppendEvidence appends that of each option that reads bytes, after Match(p) has held.
func (e *Evaluator) AppendEvidence(all []Evidence, p *Program) []Evidence {
	var view *View // decoded base64 has none, and comes from the view before
	for i, n := range p.steps {
		if n.clause.view != nil {
			view = n.clause.view
		}
		if n.selects || view == nil || len(e.frames[i].data) == 0 {
			continue
		}
		one := Evidence{Place: Place{Data: e.frames[i].data}}
		if n.retries {
			one.Place = e.placeOf(p, i)
		}
		one.From, one.To = e.needs(n.step, &e.frames[i].cursor, one.Place)
		one.To = max(0, min(one.To, len(one.Data)))
		one.From = max(0, min(one.From, one.To))
		if e.Message != nil {
			e.placeInMessage(&one, view)
		}
		one.Complete = one.End
		if s, ok := n.step.(*regexSearch); ok && n.moves && !s.exact {
			one.Complete = cmp.Or(e.frames[i+1].firstEnd, one.End)
		}
		all = append(all, one)
	}
	return all
}

// pcreMargin is how far beside its match a pcre with assertions is taken to look.
const pcreMargin = 256

// needs returns the stretch of the buffer that a step needs around what it matched.
func (e *Evaluator) needs(s step, at *cursor, matched Place) (from, to int) {
	from, to = matched.Start, matched.End
	origin := func(relative bool) int { return at.locate(0, relative) }
	switch s := s.(type) {
	case *content:
		if !s.negated && (s.hasDepth || s.hasWithin) {
			return min(from, origin(!s.hasDepth)), to
		}
		return from - max(s.offset.offset(e), s.distance.offset(e), 0), to
	case *regexSearch:
		if !s.negated && s.LooksBehind && !s.FromStart {
			from -= pcreMargin
		}
		if !s.negated && s.LooksAhead {
			to += pcreMargin
		}
	case *isDataAt:
		if !s.negated {
			return origin(s.relative), at.locate(s.offset.offset(e), s.relative) + 1
		}
	case interface{ number() *field }:
		_, read, _ := s.number().read(e, at)
		return min(read.start, origin(s.number().relative)), read.end
	case *length:
		return origin(s.relative), len(at.data)
	default:
		return at.pos, len(at.data)
	}
	return from, to
}

// number lets the options that embed a field be told from the rest.
func (f *field) number() *field { return f }

func (e *Evaluator) placeInMessage(one *Evidence, v *View) {
	for v.source != nil {
		v = v.source
	}
	m := e.Message
	one.Section, one.IsName = v.buffer.Section(), v.buffer == traffic.FileName
	one.InRequest = m.Direction == traffic.ToClient && m.Request != nil && (v.request || !v.buffer.Travels(m.Direction))
	if v.buffer != traffic.Payload {
		return
	}
	one.Section = m.Section
	// A view with the head has it in front of the body.
	body, _ := m.Buffer(traffic.Payload)
	if !v.withHead || m.Section != traffic.Body || len(e.Values(v)) == 0 || len(one.Data) != len(e.Values(v)[0]) {
		return
	}
	if head := len(one.Data) - len(body); one.To <= head {
		one.Section = traffic.Head
	} else {
		one.Data, one.From, one.To = body, max(one.From-head, 0), one.To-head
		one.Start, one.End = max(one.Start-head, 0), max(one.End-head, 0)
	}
}
