package keyword

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

// pcre looks for a regular expression, in the buffer or in what follows the cursor.
type pcre struct {
	*Regex
	negated, relative bool
	// exact says that a later step starts from the match, so its place is needed.
	exact bool
	// overlaps lets a retry begin inside the last match, as in Suricata.
	overlaps bool
}

var regexFlags = map[byte]regex.Flags{
	'i': regex.Caseless, 's': regex.DotAll, 'm': regex.Multiline, 'x': regex.Extended,
	'E': regex.DollarEndOnly, 'G': regex.Ungreedy,
}

// cutPattern splits "/expr/flags" or "m|expr|flags".
func cutPattern(text string) (expr, flags string, err error) {
	if len(text) > 1 && text[0] == 'm' {
		text = text[1:]
	} else if !strings.HasPrefix(text, "/") {
		text = ""
	}
	if text != "" {
		if end := strings.LastIndexByte(text, text[0]); end > 0 {
			return text[1:end], text[end+1:], nil
		}
	}
	return "", "", errors.New(`expected "/pattern/flags"`)
}

func parsePCRE(b *builder, value string) error {
	value, negated := cutNegation(value)
	expr, flags, err := cutPattern(unquote(value))
	if err != nil {
		return err
	}
	flags, captures, _ := strings.Cut(flags, ",")
	isNamed := func(prefix string) bool { return b.suricata() && strings.Contains(expr, "(?P<"+prefix) }
	if captures != "" || isNamed("flow_") || isNamed("pkt_") || isNamed("alert_") {
		b.doubt("pcre: the rule alerts, but its captures are not recorded")
	}
	return b.addPCRE(expr, strings.TrimSpace(flags), negated)
}

// parseRegex reads Snort 3's regex, a pcre with words for its flags.
func parseRegex(b *builder, value string) error {
	text, arguments, err := cutQuoted(value)
	if err != nil {
		return err
	}
	expr, flags, err := cutPattern(text)
	if err != nil || text[0] != '/' {
		expr, flags = text, ""
	}
	err = eachArgument(strings.TrimPrefix(arguments, ","), func(name, _ string) error {
		flag, ok := map[string]string{"nocase": "i", "dotall": "s", "multiline": "m", "relative": "R", "fast_pattern": ""}[name]
		if flags += flag; !ok {
			return unknownArgument(name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.addPCRE(expr, flags, false)
}

func (b *builder) addPCRE(expr, flags string, negated bool) (err error) {
	s := &pcre{negated: negated, overlaps: b.suricata()}
	key := regexKey{expr: expr}
	var view *View
	for _, flag := range []byte(flags) {
		switch {
		case regexFlags[flag] != 0:
			key.flags |= regexFlags[flag]
		case flag == 'A':
			key.anchored = true
		case flag == 'R':
			s.relative = true
		case flag == 'O': // lifts PCRE's limits, which are not ours
		case flag == 'B':
			view = b.payloadView()
		default:
			if view = b.flaggedView(flag); view == nil {
				return fmt.Errorf("unknown flag %q", flag)
			}
		}
	}
	if s.Regex, err = b.compiler.regex(key); err != nil {
		return err
	}
	if s.impossible && !negated {
		b.doubt("pcre: the pattern can never match")
	}
	t := traits{relative: s.relative, moves: !negated, retries: !negated}
	switch {
	case view != nil:
		b.addTo(b.sharedClause(view), s, t)
	case b.suricata() && b.sticky == nil:
		b.addTo(b.sharedClause(b.payloadView()), s, t)
	default:
		b.add(s, t)
	}
	return nil
}

func (b *builder) flaggedView(flag byte) *View {
	for keyword, buffer := range legacyBuffers {
		if buffer.flag == flag {
			return b.legacyView(keyword)
		}
	}
	return nil
}

func (s *pcre) anchors() (start, end bool) { return s.fromStart && !s.negated, false }

func (s *pcre) subject(at *cursor) (subject []byte, base int) {
	if s.relative {
		return at.data[at.pos:], at.pos
	}
	return at.data, 0
}

func (s *pcre) try(e *Evaluator, at *cursor, f *frame) bool {
	subject, base := s.subject(at)
	if s.fromStart && (f.attempts > 0 || !s.relative && at.skipped > 0) {
		return s.negated
	}
	from := 0
	if f.attempts > 0 {
		if from = f.start + 1 - base; !s.overlaps {
			from = max(from, f.pos-base)
		}
	}
	if from > len(subject) {
		return false
	}
	match, verdict := s.search(e, subject, from, s.exact)
	switch {
	case verdict == undecided:
		e.Exhausted.PCRE++
		return false
	case verdict == present && s.exact:
		f.start, f.pos = base+match.Start, base+match.End
		e.work += match.End - from
	case !s.fromStart:
		e.work += len(subject) - from
	}
	return (verdict == present) != s.negated
}

// locate notes the place of a match that was only known to exist.
func (s *pcre) locate(e *Evaluator, at *cursor, f *frame) {
	subject, base := s.subject(at)
	f.start, f.pos = base, base+len(subject)
	if match, verdict := s.backtrack(e, subject, 0); verdict == present {
		f.start, f.pos = base+match.Start, base+match.End
	}
}

func parsePCRETransform(b *builder, value string) error {
	tree, err := regex.Parse(unquote(value), 0)
	if err != nil {
		return err
	}
	if !shape.Contains(tree, func(n *regex.Node) bool { return n.Op == regex.OpCapture }) {
		return errors.New("the pattern has no group to capture")
	}
	program := backtrack.Compile(tree, 1)
	return b.transformBy(func(e *Evaluator, out, data []byte) []byte {
		_, found, err := e.regexes.machine.Find(program, data, 0, false)
		if err != nil {
			e.Exhausted.PCRE++
		}
		if !found {
			return append(out, data...)
		}
		group, _ := e.regexes.machine.Group(1)
		return append(out, data[group.Start:group.End]...)
	})
}
