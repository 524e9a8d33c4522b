package rulesets

import (
	"slices"
	"strings"
)

// A parsedFile is what one source says, before variables are resolved.
type parsedFile struct {
	lists []List
	name  string
	kind  Kind
	configuration
	list            string // the text of a list that selects or modifies rules
	drafts          []*draft
	definitions     []definition
	classifications map[string]classification
	directives      []directive
	hasRules        bool // though it was read for its directives alone
	warnings        []Problem
	mentions        dialectSet // the engines that its comments name
}

type definition struct {
	name, value string
	line        int
}

func (f *parsedFile) warn(line int, cause string) {
	f.warnings = append(f.warnings, Problem{File: f.name, Line: line, Cause: cause})
}

// A fileParser cuts a rule file or snort.conf into rules and directives.
//
// A rule ends at its closing parenthesis, on whatever line. So that a broken
// rule cannot swallow the next, it never reaches past a line that begins
// another rule or a directive.
type fileParser struct {
	*parsedFile
	text          string
	wantRules     bool
	wantCommented bool // read the rules that are commented out too

	position  int
	line      int // of position
	lineStart int
	boundary  int // where the next line that begins a statement starts

	scratch    []Option
	optionSlab []Option
	draftSlab  []draft
}

func (p *fileParser) run() {
	p.line = 1
	for {
		p.advance(skipBlanks(p.text, p.position))
		rest := p.text[p.position:]
		switch {
		case rest == "":
			return
		case rest[0] == '\n' || rest[0] == ';':
			p.advance(p.position + 1)
		case rest[0] == '#':
			p.comment()
		case strings.HasPrefix(rest, "/*"):
			p.blockComment("*/")
		case !p.wantRules && !beginsStub(rest) || beginsDirective(rest):
			p.directive()
		default:
			p.rule()
		}
	}
}

func (p *fileParser) advance(to int) {
	passed := p.text[p.position:to]
	if breaks := strings.Count(passed, "\n"); breaks > 0 {
		p.line += breaks
		p.lineStart = p.position + strings.LastIndexByte(passed, '\n') + 1
	}
	p.position = to
}

// beginsRule reports whether text starts with an action and goes on as a
// header does, which no option in the middle of a rule would.
func beginsRule(text string) bool {
	n := wordLength(text)
	if _, ok := actions[strings.ToLower(text[:n])]; !ok || beginsDirective(text) {
		return false
	}
	next := skipBlanks(text, n)
	return next == len(text) || text[next] != ':' && text[next] != ';' && text[next] != ','
}

// nextStatement returns the start of the first line after offset i that
// begins a rule or a directive.
func (p *fileParser) nextStatement(i int) int {
	for i = lineEnd(p.text, i); i < len(p.text); i = lineEnd(p.text, i) {
		i++
		if line := p.text[skipBlanks(p.text, i):]; beginsRule(line) || beginsDirective(line) {
			break
		}
	}
	return i
}

func (p *fileParser) rule() {
	if p.boundary <= p.position {
		p.boundary = p.nextStatement(p.position)
	}
	text := p.text[p.position:p.boundary]
	if !beginsRule(text) {
		text = text[:brokenRuleEnd(text, 0)] // or each line of junk could scan all the rest
	}
	d := p.newDraft(text)
	d.indent = p.position - p.lineStart
	if d.fault != nil {
		d.Text = d.Text[:brokenRuleEnd(d.Text, d.fault.offset)]
		d.salvageSID()
	}
	switch {
	case d.isState() && d.Protocol == "":
		p.states = append(p.states, d.state())
	case p.wantRules:
		p.drafts = append(p.drafts, d)
	case d.fault != nil && strings.Contains(d.Text, "enable"):
		p.warnings = append(p.warnings, d.Problem(d.fault.offset, "the state is not applied: "+d.fault.cause))
	}
	p.advance(p.position + len(d.Text))
}

// brokenRuleEnd guesses where a rule with a fault at an offset ends: with the
// first line from there that ends in a parenthesis.
func brokenRuleEnd(text string, fault int) int {
	for end := lineEnd(text, fault); ; end = lineEnd(text, end+1) {
		if end == len(text) || strings.HasSuffix(strings.TrimRight(text[max(0, end-20):end], " \t;"), ")") {
			return end
		}
	}
}

// Drafts and options are allocated many at a time, in slabs, which spares two
// allocations for each rule.
const (
	draftsPerSlab  = 64
	optionsPerSlab = 512
)

func (p *fileParser) newDraft(text string) *draft {
	if len(p.draftSlab) == 0 {
		p.draftSlab = make([]draft, draftsPerSlab)
	}
	d := &p.draftSlab[0]
	p.draftSlab = p.draftSlab[1:]
	d.File, d.Line = p.name, p.line
	d.parse(text, p.scratch)
	p.scratch = d.Options

	if cap(p.optionSlab)-len(p.optionSlab) < len(d.Options) {
		p.optionSlab = make([]Option, 0, max(optionsPerSlab, len(d.Options)))
	}
	start := len(p.optionSlab)
	p.optionSlab = append(p.optionSlab, d.Options...)
	d.Options = slices.Clip(p.optionSlab[start:])
	if d.fault == nil {
		d.dialects = possibleDialects(&d.Rule, d.hasShortHeader)
	}
	return d
}

// comment skips a comment, with the lines that its backslashes join to it.
func (p *fileParser) comment() {
	end := lineEnd(p.text, p.position)
	if strings.EqualFold(strings.TrimSpace(p.text[p.position:end]), "#begin") {
		p.blockComment("\n#end")
		return
	}
	for end+1 < len(p.text) && p.text[end-1] == '\\' {
		if next := p.text[skipBlanks(p.text, end+1):]; beginsRule(next) || beginsDirective(next) {
			break
		}
		end = lineEnd(p.text, end+1)
	}
	p.mentions |= mentionedDialects(p.text[p.position:end])
	if p.wantCommented {
		p.commentedRule(p.text[p.position:end])
	}
	p.advance(end)
}

func (p *fileParser) commentedRule(comment string) {
	text := strings.TrimLeft(comment, "# \t")
	if !beginsRule(text) {
		return
	}
	d := p.newDraft(strings.ReplaceAll(text, "\n#", "\n "))
	d.indent = p.position - p.lineStart + len(comment) - len(text)
	d.isCommented = true
	d.salvageSID()
	if d.SID != 0 && !beginsStub(text) { // or else it is prose, or no rule that could run
		p.drafts = append(p.drafts, d)
	}
}

// blockComment skips one of Snort 3's comments of several lines.
func (p *fileParser) blockComment(closer string) {
	if length := strings.Index(p.text[p.position+2:], closer); length >= 0 {
		p.advance(p.position + 2 + length + len(closer))
		return
	}
	p.warn(p.line, "the comment is never closed, so the rest of the file is not read")
	p.advance(len(p.text))
}
