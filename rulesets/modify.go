package rulesets

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
)

// maxModifiedBytes bounds a modified rule, since modifications can double each other's result.
const maxModifiedBytes = 256 << 10

// A modification is a line of a modify list: a replacement in the text of some rules.
type modification struct {
	place
	rules     selector
	from      *backtrack.Program
	to        []replacement
	onlyFirst bool // of the matches, as in PulledPork
}

// A replacement is some text, then that of a group unless its number is negative.
type replacement struct {
	text  string
	group int
}

var (
	// PulledPork has no escapes for quotes: the first expression reaches to the last two that a space parts.
	pulledPorkLine = regexp.MustCompile(`^(regex:'[^']+'|[\d,*\s:-]+?)\s+"(.+)"\s+"(.*)"\s*;?\s*(?:#.*)?$`)
	pulledPorkID   = regexp.MustCompile(`(\d+)-`) // GID-SID
	escapedDollar  = regexp.MustCompile(`\\+\$`)
	replacementKey = regexp.MustCompile(`\\(\d\d?)|\\g<(\d\d?)>|\$\{(\d\d?)\}|\\([\\$()])`)
)

// parseModification reads a line of suricata-update, of Oinkmaster or of PulledPork:
//
//	RULES "FROM" "TO"
//	modifysid RULES "FROM" | "TO"
//	metadata-add RULES "KEY" "VALUE"
//	regex:'EXPR' "FROM" "TO"
func parseModification(at place, line string) (*modification, error) {
	m := &modification{place: at}
	line = escapedDollar.ReplaceAllLiteralString(line, `\$`) // each tool wants its own number of backslashes
	words, isWellQuoted := shellWords(line)
	n := len(words)
	if parts := pulledPorkLine.FindStringSubmatch(line); parts != nil && (!isWellQuoted || n != 3 ||
		strings.HasPrefix(line, "regex:'") || strings.HasSuffix(line, ";") || pulledPorkID.MatchString(parts[1]) ||
		strings.Contains(strings.ToLower(filepath.Base(at.file)), "modifysid")) {
		m.onlyFirst = true
		if expr, ok := strings.CutPrefix(parts[1], "regex:'"); ok {
			item := &listItem{place: at}
			m.rules.items = append(m.rules.items, item)
			return m, errors.Join(item.matchText(strings.TrimSuffix(expr, "'"), 0), m.compile("", parts[2], parts[3]))
		}
		return m, m.compile(strings.ReplaceAll(pulledPorkID.ReplaceAllString(parts[1], "$1:"), ":*", ":1-4294967295"), parts[2], parts[3])
	}
	switch {
	case !isWellQuoted:
		return nil, errors.New("a quote is never closed")
	case n == 4 && words[0] == "metadata-add":
		return m, m.compile(words[1], `;?\s*\)$`, fmt.Sprintf("; metadata: %s %s;)", words[2], words[3]))
	case n >= 5 && words[0] == "modifysid" && words[n-2] == "|":
		return m, m.compile(strings.Join(words[1:n-3], " "), words[n-3], words[n-1])
	case n == 3:
		return m, m.compile(words[0], words[1], words[2])
	}
	return nil, errors.New(`expected RULES "FROM" "TO"`)
}

func (m *modification) compile(rules, from, to string) (err error) {
	var groups []int
	copied := 0
	for _, at := range replacementKey.FindAllStringIndex(to, -1) {
		piece, key := replacement{to[copied:at[0]], -1}, to[at[0]:at[1]]
		if n, err := strconv.Atoi(strings.Trim(key, `\g<>${}`)); err != nil {
			piece.text += key[1:]
		} else if piece.group = n; n > 0 {
			groups = append(groups, n)
		}
		m.to, copied = append(m.to, piece), at[1]
	}
	m.to = append(m.to, replacement{to[copied:], -1})
	if len(groups) > 0 {
		// Only a pattern that has the group can refer to it.
		if _, err := compileExpression(fmt.Sprintf(`%s|\g{%d}`, from, slices.Max(groups)), 0); err != nil {
			return fmt.Errorf("%s is faulty, or has no group %d", quote(from), slices.Max(groups))
		}
	}
	m.from, err = compileExpression(from, 0, groups...)
	return errors.Join(append(m.rules.addLine(m.place, rules), err)...)
}

// shellWords splits a line as Python's shlex does, up to a word that begins with "#".
func shellWords(line string) (words []string, isWellQuoted bool) {
	var word []rune
	inWord, isEscaped, open := false, false, rune(0)
	for _, c := range line + " " {
		switch {
		case isEscaped:
			if isEscaped = false; open != 0 && c != open && c != '\\' {
				word = append(word, '\\')
			}
			word = append(word, c)
		case c == '\\' && open != '\'':
			inWord, isEscaped = true, true
		case c == open:
			open = 0
		case open != 0:
			word = append(word, c)
		case c == '"' || c == '\'':
			inWord, open = true, c
		case c == '#' && !inWord:
			return words, true
		case !unicode.IsSpace(c):
			inWord, word = true, append(word, c)
		case inWord:
			words, word, inWord = append(words, string(word)), nil, false
		}
	}
	return words, open == 0
}

// replace returns the text with the modification made.
func (m *modification) replace(s *searcher, d *draft, text []byte) []byte {
	var out []byte
	copied := 0
	for from := 0; from <= len(text) && len(out) <= maxModifiedBytes; {
		match, found := s.find(m.from, m.place, d, text, from)
		if !found {
			break
		}
		out = append(out, text[copied:match.Start]...)
		for _, piece := range m.to {
			out = append(out, piece.text...)
			if piece.group == 0 {
				out = append(out, text[match.Start:match.End]...)
			} else if piece.group > 0 {
				if group, ok := s.Group(piece.group); ok {
					out = append(out, text[group.Start:group.End]...)
				}
			}
		}
		if copied, from = match.End, max(match.End, match.Start+1); m.onlyFirst {
			break
		}
	}
	return append(out, text[copied:]...)
}

// apply modifies a draft. As in the rule managers, one that is off begins with "# ", and a
// modification can add or remove that. A modification that breaks the rule is not made.
func (m *modification) apply(s *searcher, d *draft) {
	before := d.Text
	if !d.isOn {
		before = "# " + before
	}
	after := string(m.replace(s, d, []byte(before)))
	if after == before {
		return
	}
	changed := draft{Rule: Rule{File: d.File, Line: d.Line, indent: d.indent}, isCommented: d.isCommented}
	changed.isOn = !strings.HasPrefix(strings.TrimSpace(after), "#")
	changed.parse(strings.TrimLeft(after, "# \t"), nil)
	switch {
	case len(after) > maxModifiedBytes:
		s.warn(m.place, d, fmt.Sprintf("not modified, since the rule would have more than %d KB", maxModifiedBytes>>10))
	case changed.fault == nil:
		if strings.EqualFold(changed.Text[:wordLength(changed.Text)], d.Text[:wordLength(d.Text)]) {
			changed.Action = d.Action // which a state may have set
		}
		changed.dialects = possibleDialects(&changed.Rule, changed.hasShortHeader)
		*d = changed
	case !changed.isOn:
		d.isOn = false
	default:
		s.warn(m.place, d, "not modified, since that would break the rule: "+changed.fault.cause)
	}
}

func (s *Set) applyModifications(files []*parsedFile, drafts []*draft) {
	var all []*modification
	for _, file := range files {
		if file.kind != ModifyList {
			continue
		}
		s.Warnings = append(s.Warnings, eachListLine(file, func(at place, line string) []error {
			m, err := parseModification(at, line)
			if err != nil {
				return []error{errors.New(strings.ReplaceAll(err.Error(), "\n", "; "))}
			}
			all = append(all, m)
			return nil
		})...)
	}
	if all == nil {
		return
	}
	s.Warnings = append(s.Warnings, searchEach(drafts, func(search *searcher, d *draft) {
		for _, m := range all {
			if isNamed, _ := m.rules.names(search, d); isNamed && !d.isPattern() {
				m.apply(search, d)
			}
		}
	})...)
	for _, m := range all {
		s.Warnings = append(s.Warnings, m.rules.idleItems()...)
	}
}
