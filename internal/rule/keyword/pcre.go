package keyword

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/regex"
)

// regexSearch is the pcre option. It looks in the buffer, or in what follows the cursor.
type regexSearch struct {
	*pcre.Pattern
	negated, relative bool
	// exact says that a later step starts from the match, so its place is needed.
	exact bool
	// overlaps lets a retry begin inside the last match, as in Suricata.
	overlaps bool
	// needsBytes fails it when the cursor is at the end, as in Snort 2.
	needsBytes bool
	captures   []capture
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
	isNamed := func(prefix string) bool { return strings.Contains(expr, "(?P<"+prefix) && b.has(dialect.NamedCaptures) }
	if captures != "" || isNamed("flow_") || isNamed("pkt_") || isNamed("alert_") {
		b.doubt("pcre: the rule alerts, but its captures are not logged")
	}
	if err = b.addPCRE(expr, strings.TrimSpace(flags), negated); err == nil && len(b.compiler.variableTests) > 0 {
		b.addCaptures(captures)
	}
	return err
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
		if !ok {
			return unknownArgument(name)
		}
		flags += flag
		return nil
	})
	if err != nil {
		return err
	}
	return b.addPCRE(expr, flags, false)
}

func (b *builder) addPCRE(expr, flags string, negated bool) (err error) {
	s := &regexSearch{negated: negated}
	var letters []byte
	var view *View
	for _, flag := range []byte(flags) {
		switch {
		case pcre.IsFlag(flag):
			letters = append(letters, flag)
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
	if s.Pattern, err = b.compiler.Patterns.Compile(expr, string(letters)); err != nil {
		return err
	}
	b.Patterns = append(b.Patterns, s.Pattern)
	if s.Impossible && !negated {
		b.doubt("pcre: the pattern can never match")
	}
	t := traits{relative: s.relative, moves: !negated, retries: !negated}
	s.needsBytes = s.relative && (negated || s.MayBeEmpty) && b.has(dialect.PCRENeedsBytes)
	switch {
	case view != nil:
		if view.inMessage() && !s.relative && b.hasQuietly(dialect.HTTPPCREOnlyLooks) {
			t.moves = false
		}
		b.addTo(b.sharedClause(view), s, t)
	case b.sticky == nil && s.relative && slices.ContainsFunc(b.clauses, (*clause).isByModifier) && b.has(dialect.PCREStaysInPayload):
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

func (s *regexSearch) anchors() (start, end bool) {
	return s.FromStart && !s.negated, s.ToEnd && !s.negated
}

func (s *regexSearch) subject(at *cursor) (subject []byte, base int) {
	if s.relative {
		return at.data[at.pos:], at.pos
	}
	return at.data, 0
}

func (s *regexSearch) try(e *Evaluator, at *cursor, f *frame) bool {
	subject, base := s.subject(at)
	if s.needsBytes && len(subject) == 0 {
		return false
	}
	if s.FromStart && (f.attempts > 0 || !s.relative && at.skipped > 0 && !e.PCRE.Streamed(s.Pattern, subject)) {
		return s.negated
	}
	if f.attempts > 0 {
		from := f.start + 1 - base
		if !s.overlaps {
			from = max(from, f.pos-base)
		}
		return from <= len(subject) && s.advance(e, at, f, from)
	}
	verdict := e.PCRE.Decide(s.Pattern, subject)
	f.located, f.firstEnd = false, 0
	if verdict == pcre.Present && s.exact {
		return s.advance(e, at, f, 0)
	}
	if verdict == pcre.Present && !s.MayBeEmpty && e.Message == nil && e.Packet == nil {
		if end, known := e.PCRE.FirstEnd(s.Pattern, subject); known && e.isInPayload(subject) {
			f.firstEnd = base + end
		}
	}
	if !s.FromStart {
		e.work += len(subject)
	}
	return verdict != pcre.Undecided && (verdict == pcre.Present) != s.negated
}

func (in *Input) isInPayload(data []byte) bool {
	_, ok := traffic.OffsetIn(in.Payload, data)
	return ok
}

// advance moves to the first match from an offset in the subject on, if there is one.
func (s *regexSearch) advance(e *Evaluator, at *cursor, f *frame, from int) bool {
	subject, base := s.subject(at)
	match, verdict := e.PCRE.Locate(s.Pattern, subject, from)
	if verdict != pcre.Present {
		e.work += len(subject) - from
		return false
	}
	f.start, f.pos = base+match.Start, base+match.End
	e.work += match.End - from
	return true
}

// locate notes the place of a match that was only known to exist.
func (s *regexSearch) locate(e *Evaluator, at *cursor, f *frame) {
	subject, base := s.subject(at)
	match := e.PCRE.Cover(s.Pattern, subject)
	f.start, f.pos, f.located = base+match.Start, base+match.End, true
}

// Trees returns the Program's contents and pcre options, negated or not, as patterns.
func (p *Program) Trees() []*regex.Node {
	var trees []*regex.Node
	for _, n := range p.steps {
		switch s := n.step.(type) {
		case *regexSearch:
			trees = append(trees, s.Tree())
		case *content:
			trees = append(trees, s.tree())
		}
	}
	return trees
}
