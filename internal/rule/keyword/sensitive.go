package keyword

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
)

// A dataKind is a kind of sensitive data.
type dataKind struct {
	expr string
	// isNumber refuses a match that has a digit beside it.
	isNumber bool
	isValid  func(match []byte) bool // nil if any is
}

const (
	mailAtom    = "[[:alnum:]!#$%&'*+/=?^_`{|}~-]+"
	domainLabel = `[[:alnum:]](?:[[:alnum:]-]*[[:alnum:]])?`
	phoneGap    = `[\s.-]`
)

// dataKinds holds those that sd_pattern knows by name.
var dataKinds = map[string]dataKind{
	"credit_card":        {`(?:\d{4}\D?){2}(?:\d\d\D?){2}\d{3,4}`, true, isCardNumber},
	"us_social":          {`[0-8]\d\d-\d\d-\d{4}`, true, isSocialNumber},
	"us_social_nodashes": {`[0-8]\d{8}`, true, isSocialNumber},
	"us_phone":           {expr: `(?:\+?1` + phoneGap + `?)?\(?[2-9][0-8]\d\)?` + phoneGap + `[2-9]\d\d` + phoneGap + `\d{4}`, isNumber: true},
	"email":              {expr: `(?:` + mailAtom + `\.)*` + mailAtom + `@` + domainLabel + `(?:\.` + domainLabel + `)+`},
}

// sensitiveData is the step of sd_pattern that counts matches.
type sensitiveData struct {
	dataKind
	threshold int
	relative  bool
	lister    *pcre.Lister
}

// parseSensitiveData reads Snort 3's sd_pattern. It adds a pcre, which wakes the rule and
// rules out most buffers, and then the count, which needs the slower search for starts.
func parseSensitiveData(b *builder, value string) error {
	text, arguments, err := cutQuoted(value)
	if err != nil {
		return err
	}
	s := &sensitiveData{dataKind: dataKinds[text], threshold: 1}
	if s.expr == "" {
		s.expr = text
	}
	err = eachArgument(strings.TrimPrefix(arguments, ","), func(name, value string) (err error) {
		if name != "threshold" {
			return unknownArgument(name, "threshold")
		}
		s.threshold, err = parseInRange(value, 1, math.MaxInt32)
		return err
	})
	if err != nil {
		return err
	}
	pattern, err := b.compiler.Patterns.Compile(s.expr, "s")
	if err != nil {
		return err
	}
	s.lister = pattern.Lister()
	if _, isBuiltIn := dataKinds[text]; isBuiltIn {
		b.secrets = append(b.secrets, s)
	}
	// It reads from the cursor on, but a step that is not relative is cheaper to wake.
	s.relative = slices.ContainsFunc(b.steps, func(n node) bool { return n.moves && (b.sticky == nil || n.clause == b.sticky) })
	b.Patterns = append(b.Patterns, pattern)
	b.add(&regexSearch{Pattern: pattern, relative: s.relative}, traits{relative: s.relative})
	b.add(s, traits{relative: s.relative})
	return nil
}

// try counts the valid matches that do not overlap. One that only makes the last longer is not counted again.
func (s *sensitiveData) try(e *Evaluator, at *cursor, _ *frame) bool {
	data := at.data
	if s.relative {
		data = data[at.pos:]
	}
	e.work += len(data)
	count, last := 0, span{start: -1}
	e.PCRE.Each(s.lister, data, func(m pcre.Span) bool {
		switch {
		case !s.admits(data, m.Start, m.End):
		case m.Start >= last.end:
			count, last = count+1, span{m.Start, m.End}
		case m.Start == last.start:
			last.end = m.End
		}
		return count < s.threshold
	})
	return count >= s.threshold
}

// Mask overwrites what the Program's built-in kinds of sensitive data match. As in
// Snort's logs, the last four bytes of each match stay.
func (p *Program) Mask(data []byte) {
	const shown = 4
	var hidden []span
	for _, s := range p.secrets {
		new(pcre.Searcher).Each(s.lister, data, func(m pcre.Span) bool {
			switch last := len(hidden) - 1; {
			case !s.admits(data, m.Start, m.End):
			case last >= 0 && hidden[last].start == m.Start: // the same match, longer
				hidden[last].end = max(hidden[last].end, m.End-shown)
			default:
				hidden = append(hidden, span{m.Start, m.End - shown})
			}
			return true
		})
	}
	for _, h := range hidden {
		for i := h.start; i < h.end; i++ {
			data[i] = 'X'
		}
	}
}

func (k *dataKind) admits(data []byte, start, end int) bool {
	if k.isNumber && (start > 0 && isDigit(data[start-1]) || end < len(data) && isDigit(data[end])) {
		return false
	}
	return k.isValid == nil || k.isValid(data[start:end])
}

// cardIssuers are the first digits of Visa, Mastercard, American Express and Discover.
var cardIssuers = []string{"4", "51", "52", "53", "54", "55", "34", "37", "6011"}

// isCardNumber tests the issuer, and the check digit by Luhn's formula.
func isCardNumber(number []byte) bool {
	sum, digits := 0, 0
	for _, c := range slices.Backward(number) {
		switch {
		case c == ' ' || c == '-':
			continue
		case !isDigit(c):
			return false
		}
		n := int(c-'0') << (digits % 2)
		sum, digits = sum+n/10+n%10, digits+1
	}
	return sum%10 == 0 && slices.ContainsFunc(cardIssuers, func(issuer string) bool { return bytes.HasPrefix(number, []byte(issuer)) })
}

// isSocialNumber refuses the areas, groups and serial numbers that are never given out.
func isSocialNumber(number []byte) bool {
	area, group, serial := string(number[:3]), string(bytes.Trim(number[3:len(number)-4], "-")), string(number[len(number)-4:])
	return area != "000" && area != "666" && group != "00" && serial != "0000"
}
