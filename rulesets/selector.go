package rulesets

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/regex"
)

// A selector is the rules that some lines of suricata-update's or PulledPork's lists name.
type selector struct {
	ids    map[ruleID]bool // with the gid 0 for any
	ranges []SIDRange
	items  []*listItem
}

// A listItem names rules by something other than their sids.
type listItem struct {
	place
	text    string
	matches func(*searcher, *draft) bool
	// yields marks a form that only suricata-update has. There, an enable list overrides a disable list.
	yields bool
	// mustMatch marks a name, which is likely mistyped if it matches no rule.
	mustMatch  bool
	hasMatched atomic.Bool
}

// names reports whether the selector holds a rule and, if so, whether only by items that yield.
func (l *selector) names(s *searcher, d *draft) (isNamed, yields bool) {
	isFirm := l.ids[d.id()] || !d.DefinesFileType() && (l.ids[ruleID{sid: d.SID}] || inRanges(l.ranges, &d.Rule))
	for _, item := range l.items {
		if !d.DefinesFileType() && item.matches(s, d) {
			item.hasMatched.Store(true)
			isNamed, isFirm = true, isFirm || !item.yields
		}
	}
	return isNamed || isFirm, !isFirm
}

func (l *selector) addRanges(ranges []SIDRange) {
	for _, r := range ranges {
		if r.First != r.Last {
			l.ranges = append(l.ranges, r)
			continue
		}
		if l.ids == nil {
			l.ids = map[ruleID]bool{}
		}
		l.ids[ruleID{r.GID, r.First}] = true
	}
}

// addLine adds the items of a line, which commas part. "re:" and "metadata:" take all the rest.
func (l *selector) addLine(at place, line string) (errs []error) {
	for line = strings.TrimSpace(line); line != "" && line[0] != '#'; line = strings.TrimSpace(strings.TrimPrefix(line, ",")) {
		text := withoutComment(line)
		if !strings.HasPrefix(line, "re:") && !strings.HasPrefix(line, "metadata:") {
			text = line[:itemEnd(line)]
		}
		if err := l.addItem(at, strings.TrimSpace(text)); err != nil {
			errs = append(errs, err)
		}
		line = line[len(text):]
	}
	return errs
}

var trailingComment = regexp.MustCompile(`[\s\x{a0}]#.*`)

func withoutComment(line string) string { return trailingComment.ReplaceAllString(line, "") }

// itemEnd finds the comma or comment that ends an item, passing over a comma as in {1,3}.
func itemEnd(text string) int {
	depth := 0
	for i, c := range text {
		switch {
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		case c == '#', c == ',' && depth <= 0:
			return i
		}
	}
	return len(text)
}

var (
	revisionItem = regexp.MustCompile(`^(\d+):(\d+):(\d+)$`)
	bulletinItem = regexp.MustCompile(`(?i)^MS\d+-.`)
	wordItem     = regexp.MustCompile(`^\d*[A-Za-z][\w-]*$`)
	spacedColon  = regexp.MustCompile(`\s*([:-])\s*`)
)

func (l *selector) addItem(at place, text string) (err error) {
	numbers := spacedColon.ReplaceAllString(text, "$1")
	if ranges, err := ParseSIDRanges(numbers); err == nil {
		l.addRanges(ranges)
		return nil
	}
	item := &listItem{place: at, text: text, yields: true}
	form, value, hasForm := strings.Cut(text, ":")
	switch form, value = strings.ToLower(strings.TrimSpace(form)), strings.TrimSpace(value); {
	case text == "*":
		item.matches = func(*searcher, *draft) bool { return true }
	case revisionItem.MatchString(numbers):
		item.matches = func(_ *searcher, d *draft) bool { return fmt.Sprintf("%d:%d:%d", d.GID, d.SID, d.Rev) == numbers }
	case hasForm && value == "":
		return fmt.Errorf("nothing follows %s", quote(text))
	case hasForm && (form == "re" || form == "pcre"):
		item.yields, item.mustMatch = form == "re", strings.HasPrefix(value, `"`) // quotes are part of the expression
		err = item.matchText(value, regex.Caseless)
	case hasForm && form == "metadata":
		item.mustMatch = strings.Contains(value, `"`)
		err = item.matchMetadata(value)
	case hasForm && (form == "group" || form == "filename"):
		err = item.matchFile(value, form == "group")
	case !hasForm && strings.HasSuffix(text, ".rules"):
		err = item.matchFile(text, true)
	case hasForm && wordItem.MatchString(form): // a reference, such as cve:2009-0233
		item.yields, item.mustMatch = false, referencePrefixes[form] == ""
		err = item.matchText(form+`,\s*(?:`+value+")", regex.Caseless)
	case bulletinItem.MatchString(text):
		item.yields = false
		err = item.matchText(text, regex.Caseless)
	case wordItem.MatchString(text):
		item.matchCategory(text)
	default:
		return fmt.Errorf("%s is not SID, GID:SID, a range FIRST-LAST, a category, or an item such as re:EXPR or group:FILE", quote(text))
	}
	if err == nil {
		l.items = append(l.items, item)
	}
	return err
}

func (item *listItem) matchText(expr string, flags regex.Flags) error {
	program, err := compileExpression(expr, flags)
	item.matches = func(s *searcher, d *draft) bool {
		_, found := s.find(program, item.place, d, []byte(d.Text), 0)
		return found
	}
	return err
}

func (item *listItem) matchMetadata(entry string) error {
	wantedKey, wanted := cutWord(entry)
	if wanted == "" {
		return errors.New("expected metadata: KEY VALUE")
	}
	item.matches = func(_ *searcher, d *draft) bool {
		for key, value := range d.Metadata() {
			if strings.EqualFold(key, wantedKey) && strings.EqualFold(value, wanted) {
				return true
			}
		}
		return false
	}
	return nil
}

func slashedName(file string) string { return strings.TrimSuffix(filepath.ToSlash(file), ".gz") }

// matchFile matches a shell's pattern against the end of a file's path or, for a group,
// against its name with or without the extension.
func (item *listItem) matchFile(glob string, isGroup bool) error {
	expr := strings.NewReplacer(`\*`, ".*", `\?`, ".", `\[!`, "[^", `\[`, "[", `\]`, "]").Replace(regexp.QuoteMeta(glob))
	name, err := regexp.Compile("(?:^|/)" + expr + "$")
	if err != nil {
		return fmt.Errorf("%s is not a pattern for a file's name", quote(glob))
	}
	item.mustMatch = true
	item.matches = func(_ *searcher, d *draft) bool {
		file := slashedName(d.File)
		if !isGroup {
			return name.MatchString(file)
		}
		file = path.Base(file)
		return name.MatchString(file) || name.MatchString(strings.TrimSuffix(file, path.Ext(file)))
	}
	return nil
}

// matchCategory matches as PulledPork does: any part of a file's name or, after a source such as "ET-", its start.
func (item *listItem) matchCategory(name string) {
	source, category, _ := strings.Cut(strings.ToLower(name), "-")
	hasSource := category != "" && slices.Contains([]string{"vrt", "et", "custom"}, source)
	item.yields, item.mustMatch = false, true
	item.matches = func(_ *searcher, d *draft) bool {
		file := strings.TrimSuffix(strings.ToLower(path.Base(slashedName(d.File))), ".rules")
		if !hasSource {
			return strings.Contains(file, strings.ToLower(name))
		}
		return strings.HasPrefix(file, category) || strings.HasPrefix(file, "snort3-"+category) ||
			source != "vrt" && strings.HasPrefix(file, "emerging-"+category)
	}
}

func (l *selector) idleItems() (problems []Problem) {
	for _, item := range l.items {
		if item.mustMatch && !item.hasMatched.Load() {
			problems = append(problems, item.problem(quote(item.text)+" names no rule"))
		}
	}
	return problems
}

// eachListLine calls take for each line of a list that is no comment, and returns its faults as warnings.
func eachListLine(file *parsedFile, take func(at place, line string) []error) (warnings []Problem) {
	at := place{file: file.name}
	for line := range strings.Lines(textfile.ToUTF8(file.list)) {
		at.line++
		if line = strings.TrimSpace(line[skipBlanks(line, 0):]); line == "" || line[0] == '#' {
			continue
		}
		for _, err := range take(at, line) {
			warnings = append(warnings, at.problem(err.Error()))
		}
	}
	return warnings
}

// applyLists turns rules on and off. Where both lists name one it is off, as in
// PulledPork, unless only suricata-update's forms disable it.
func (s *Set) applyLists(files []*parsedFile, drafts []*draft) {
	enable, disable := new(selector), new(selector)
	enable.addRanges(s.Options.Enable)
	disable.addRanges(s.Options.Disable)
	for _, file := range files {
		if list := map[Kind]*selector{EnableList: enable, DisableList: disable}[file.kind]; list != nil {
			s.Warnings = append(s.Warnings, eachListLine(file, list.addLine)...)
		}
	}
	if len(s.Options.Enable)+len(s.Options.Disable) == 0 && !selects(s.Sources, s.Options) {
		return
	}
	warnings := searchEach(drafts, func(search *searcher, d *draft) {
		isEnabled, _ := enable.names(search, d)
		isDisabled, yields := disable.names(search, d)
		d.isOn = (d.isOn || isEnabled) && (!isDisabled || isEnabled && yields)
	})
	s.Warnings = slices.Concat(s.Warnings, warnings, enable.idleItems(), disable.idleItems())
}
