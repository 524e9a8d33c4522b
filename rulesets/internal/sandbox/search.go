package sandbox

import (
	"strings"
	"unsafe"

	lua "github.com/yuin/gopher-lua"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
)

const (
	maxSearchSteps   = 4 << 20
	maxPatternBytes  = 4096
	patternByteBytes = 1024 // what a compiled pattern takes for each byte of its text
)

// A match is where a pattern was found, with its captures.
type match struct {
	backtrack.Span
	captures []lua.LValue
}

// values returns the captures or, if the pattern has none, the whole match.
func (m *match) values(subject string) []lua.LValue {
	if len(m.captures) == 0 {
		return []lua.LValue{lua.LString(subject[m.Start:m.End])}
	}
	return m.captures
}

func (b *Box) pattern(text string) *pattern {
	if b.patterns[text] == nil {
		if len(text) > maxPatternBytes {
			b.refuse("the pattern is too long")
		}
		b.charge(patternByteBytes * (1 + len(text)))
		p, err := compilePattern(text)
		if err != nil {
			b.state.ArgError(2, err.Error())
		}
		b.patterns[text] = p
	}
	return b.patterns[text]
}

// search returns the first match from an offset on, or nil.
func (b *Box) search(p *pattern, subject string, from int) *match {
	if b.check(); from > len(subject) {
		return nil
	}
	b.machine.Budget = maxSearchSteps
	// The machine only reads. A copy for each match would make gmatch quadratic.
	span, found, err := b.machine.Find(p.program, unsafe.Slice(unsafe.StringData(subject), len(subject)), from, p.isAnchored)
	if err != nil {
		b.refuse("the pattern takes too long to match")
	}
	if !found {
		return nil
	}
	m := &match{Span: span}
	for _, c := range p.captures {
		if group, _ := b.machine.Group(c.group); c.isPosition {
			m.captures = append(m.captures, lua.LNumber(group.Start+1))
		} else {
			m.captures = append(m.captures, lua.LString(subject[group.Start:group.End]))
		}
	}
	return m
}

// startOf returns the offset that the third argument of find or match stands for.
func startOf(l *lua.LState, subject string) int {
	start := l.OptInt(3, 1)
	if start < 0 {
		start += len(subject) + 1
	}
	return min(max(start, 1)-1, len(subject))
}

func push(l *lua.LState, values ...lua.LValue) int {
	for _, value := range values {
		l.Push(value)
	}
	return len(values)
}

func (b *Box) find(l *lua.LState) int {
	subject, text := l.CheckString(1), l.CheckString(2)
	from := startOf(l, subject)
	if lua.LVAsBool(l.Get(4)) { // plain
		if at := strings.Index(subject[from:], text); at >= 0 {
			return push(l, lua.LNumber(from+at+1), lua.LNumber(from+at+len(text)))
		}
	} else if m := b.search(b.pattern(text), subject, from); m != nil {
		return push(l, lua.LNumber(m.Start+1), lua.LNumber(m.End)) + push(l, m.captures...)
	}
	return push(l, lua.LNil)
}

func (b *Box) match(l *lua.LState) int {
	subject := l.CheckString(1)
	if m := b.search(b.pattern(l.CheckString(2)), subject, startOf(l, subject)); m != nil {
		return push(l, m.values(subject)...)
	}
	return push(l, lua.LNil)
}

func (b *Box) gmatch(l *lua.LState) int {
	subject, text, from := l.CheckString(1), l.CheckString(2), 0
	if strings.HasPrefix(text, "^") { // here it is no anchor
		text = "%" + text
	}
	p := b.pattern(text)
	return push(l, l.NewFunction(func(l *lua.LState) int {
		m := b.search(p, subject, from)
		if m == nil {
			return push(l, lua.LNil)
		}
		from = max(m.End, m.Start+1)
		return push(l, m.values(subject)...)
	}))
}

func (b *Box) gsub(l *lua.LState) int {
	subject, p, limit := l.CheckString(1), b.pattern(l.CheckString(2)), l.OptInt(4, maxBytes)
	l.CheckTypes(3, lua.LTString, lua.LTNumber, lua.LTTable, lua.LTFunction)
	var out strings.Builder
	write := func(text string) {
		b.charge(len(text))
		out.WriteString(text)
	}
	count, copied := 0, 0
	for from := 0; count < limit && (count == 0 || !p.isAnchored); count++ {
		m := b.search(p, subject, from)
		if m == nil {
			break
		}
		write(subject[copied:m.Start])
		replace(l, subject[m.Start:m.End], m.values(subject), write)
		copied, from = m.End, max(m.End, m.Start+1)
	}
	write(subject[copied:])
	return push(l, lua.LString(out.String()), lua.LNumber(count))
}

// replace writes what the third argument of gsub puts in place of a match.
func replace(l *lua.LState, whole string, values []lua.LValue, write func(string)) {
	var result lua.LValue
	switch with := l.Get(3).(type) {
	case *lua.LTable:
		result = l.GetTable(with, values[0])
	case *lua.LFunction:
		result = callForOne(l, with, values...)
	default:
		expand(l, with.String(), whole, values, write)
		return
	}
	switch {
	case lua.LVIsFalse(result):
		write(whole)
	case lua.LVCanConvToString(result):
		write(result.String())
	default:
		l.RaiseError("invalid replacement value (a %s)", result.Type())
	}
}

func expand(l *lua.LState, template, whole string, values []lua.LValue, write func(string)) {
	for {
		plain, rest, _ := strings.Cut(template, "%")
		if write(plain); rest == "" {
			return
		}
		switch n := int(rest[0]) - '0'; {
		case n == 0:
			write(whole)
		case n < 0 || n > 9:
			write(rest[:1])
		case n > len(values):
			l.RaiseError("invalid capture index")
		default:
			write(values[n-1].String())
		}
		template = rest[1:]
	}
}
