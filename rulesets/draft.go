package rulesets

import (
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// A draft is a rule whose syntax has been read, but whose variables and
// classtype wait to be looked up: any line of any file may define them.
type draft struct {
	Rule
	endpoints      endpoints
	classtype      field
	dialects       dialectSet // those it may be in; none for a pattern
	hasShortHeader bool
	isSpaced       bool // after its opening parenthesis
	isCommented    bool
	hasSwitch      bool // an enable option
	enable         ruleSwitch
	isOn           bool // as chosen so far
	fault          *syntaxError
}

func (d *draft) isPattern() bool { return d.fault == nil && d.dialects == 0 }

// parse reads the rule at the start of text, collecting its options in
// scratch. On a fault it keeps what it has read so far.
func (d *draft) parse(text string, scratch []Option) {
	d.GID, d.Text, d.Options = 1, text, scratch[:0]
	i, fault := d.parseHeader(text)
	d.isSpaced = i < len(text) && ascii.IsSpace(text[i])
	for fault == nil {
		switch i = skipFiller(text, i); {
		case i == len(text):
			fault = &syntaxError{lineEnd(text, 0), `the rule has no closing ")"`}
		case text[i] == ';':
			i++
		case text[i] == ')':
			d.Text = text[:i+1]
			if d.SID == 0 {
				d.fault = &syntaxError{i, "the rule has no sid"}
			} else if d.Protocol == "" && !d.isState() && !d.DefinesFileType() {
				d.fault = &syntaxError{0, "a rule without a header stands for an event built into Snort"}
			}
			return
		default:
			var option Option
			if option, i, fault = scanOption(text, i); fault == nil {
				fault = d.take(option)
			}
		}
	}
	d.fault = fault
}

// take stores an option that describes the rule, such as msg or sid, in its own
// field, and any other in Options.
func (d *draft) take(option Option) *syntaxError {
	switch option.Name {
	case "msg":
		d.Message = textfile.ToUTF8(unquote(option.Value))
	case "classtype":
		d.classtype = field{strings.ToLower(unquote(option.Value)), option.Offset}
	case "enable":
		d.hasSwitch, d.enable = true, switches[strings.ToLower(unquote(option.Value))]
	case "sid":
		if d.SID != 0 {
			return &syntaxError{option.Offset, `a second sid: is a ")" missing?`}
		}
		return takeNumber(&d.SID, option, 1)
	case "gid":
		return takeNumber(&d.GID, option, 1)
	case "rev":
		return takeNumber(&d.Rev, option, 0)
	case "priority":
		var priority uint32
		fault := takeNumber(&priority, option, 0)
		d.Priority = int(priority)
		return fault
	default:
		d.Options = append(d.Options, option)
	}
	return nil
}

func takeNumber(to *uint32, option Option, least uint32) *syntaxError {
	n, ok := parseNumber(unquote(option.Value))
	if !ok || n < least {
		return &syntaxError{option.Offset, fmt.Sprintf("%s needs a number from %d to 4294967295, not %s", option.Name, least, quote(option.Value))}
	}
	*to = n
	return nil
}

// unquote strips a value's quotes, and the backslashes that escape punctuation.
func unquote(value string) string {
	if len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
		value = value[1 : len(value)-1]
	}
	if !strings.Contains(value, `\`) {
		return value
	}
	return unescaper.Replace(value)
}

var unescaper = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\;`, `;`, `\:`, `:`, `\,`, `,`, `\'`, `'`, `\(`, `(`, `\)`, `)`, `\|`, `|`)

// salvageSID finds the sid of a rule that broke before it, for the report.
func (d *draft) salvageSID() {
	if _, after, found := strings.Cut(d.Text, "sid:"); found && d.SID == 0 {
		after = after[skipBlanks(after, 0):]
		d.SID, _ = parseNumber(after[:wordLength(after)])
	}
}
