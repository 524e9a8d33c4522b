package detect

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The bytes of a buffer that are shown before and after the place of a failure.
const (
	shownBefore = 32
	shownAfter  = 224
)

const timeLayout = "2006-01-02 15:04:05.000000"

// String words the explanation for a terminal.
func (x *Explanation) String() string {
	x.mu.Lock()
	defer x.mu.Unlock()
	var out strings.Builder
	say := func(format string, args ...any) {
		out.WriteString(safetext.String(strings.TrimRight(fmt.Sprintf(format, args...), " ")) + "\n")
	}
	say(`sid %d, "%s"`, x.rule.SID, x.rule.Message)
	say("%s:%d, read as %s", x.rule.File, x.rule.Line, x.rule.Dialect)
	last := x.rules[len(x.rules)-1]
	say("tried on %s: %d", last.describeInputs(), x.inputs)
	for i := range x.attempts {
		say("")
		x.describe(say, &x.attempts[i])
	}
	for _, note := range last.describeFilters() {
		say("")
		say("%s", note)
	}
	x.describeSilences(say)
	return out.String()
}

func (x *Explanation) describeSilences(say func(string, ...any)) {
	slices.SortFunc(x.silences, func(a, b silence) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.cause, b.cause)) })
	for _, s := range x.silences {
		say("")
		say("%s", s.cause)
		say("  %s: %d, the first at %s %s -> %s", s.unit, s.count, s.first.time.UTC().Format(timeLayout), endpoint(s.first.src), endpoint(s.first.dst))
	}
}

func (r *Rule) describeInputs() string {
	switch r.program.Scope {
	case keyword.Packets:
		return "packets"
	case keyword.Payloads:
		return "datagrams and turns of streams"
	case keyword.Streams:
		return "turns of streams"
	}
	var names []string
	for buffer := range r.program.Inspected.All() {
		names = append(names, buffer.String())
	}
	if names == nil {
		return "protocol messages"
	}
	return "messages that can have " + strings.Join(names, " or ")
}

// describeFilters says what can keep a match from being an alert.
func (r *Rule) describeFilters() (notes []string) {
	if r.program.Silent {
		notes = append(notes, "The rule raises no alert when it matches: it has noalert, its action is pass or log, or it runs only to set flowbits.")
	}
	if len(r.program.Rates) > 0 {
		notes = append(notes, "The rule has a threshold or a detection_filter, so not every match is an alert.")
	}
	if r.program.HasDynamicSet() {
		notes = append(notes, "The rule uses a dataset that changes, which is looked at after matching, so not every match is an alert.")
	}
	if r.program.TestsHostBits() {
		notes = append(notes, "The rule tests xbits, which is done after matching, so not every match is an alert.")
	}
	return notes
}

func (x *Explanation) describe(say func(string, ...any), a *attempt) {
	verdict, app := "no match", ""
	if a.matched {
		verdict = "MATCH"
	}
	if a.app != traffic.AppUnknown {
		app = ", " + a.app.String()
	}
	say("%s: %s %s %s -> %s%s", verdict, a.time.UTC().Format(timeLayout), a.proto, endpoint(a.src), endpoint(a.dst), app)
	if a.misfit == "" {
		say("  held    the header")
	} else {
		say("  FAILED  the header: %s", a.misfit)
	}
	for _, f := range a.findings {
		place, text := f.Place, x.optionText(f)
		switch {
		case f.Option < 0 && f.Outcome != keyword.Failed: // no option of the rule's
		case f.Outcome == keyword.NotReached:
			say("  untried %s", text)
		case f.Outcome == keyword.Held && place.Buffer == "":
			say("  held    %s", text)
		case f.Outcome == keyword.Held && f.Selects:
			say("  held    %s  (%d bytes)", text, len(place.Data))
		case f.Outcome == keyword.Held && place.Start == place.End:
			say("  held    %s  (%s, cursor at %d)", text, place.Buffer, place.End)
		case f.Outcome == keyword.Held:
			say("  held    %s  (%s, %d to %d)", text, place.Buffer, place.Start, place.End)
		case place.Buffer == "":
			say("  FAILED  %s", text)
		case f.Selects:
			say("  FAILED  %s  (the buffer is missing, or is there and must not be)", text)
		default:
			say("  FAILED  %s  (%s, cursor at %d of %d)", text, place.Buffer, place.End, len(place.Data))
			say("          %s", excerpt(place))
		}
	}
}

func endpoint(end netip.AddrPort) string {
	if end.Port() == 0 {
		return end.Addr().String()
	}
	return end.String()
}

// optionText returns an option as written, with the modifiers that follow it.
func (x *Explanation) optionText(f keyword.Finding) string {
	if f.Option < 0 && f.Selects {
		return f.Place.Buffer
	} else if f.Option < 0 {
		return "the message is of the rule's kind"
	}
	var parts []string
	for i, option := range x.rule.Options[f.Option:] {
		if i > 0 && !keyword.IsModifier(option.Name, x.rule.Dialect) {
			break
		}
		parts = append(parts, strings.TrimSuffix(option.Name+":"+option.Value, ":")+";")
	}
	return strings.Join(parts, " ")
}

// excerpt shows the buffer around the cursor.
func excerpt(p keyword.Place) string {
	start, end := max(p.End-shownBefore, 0), min(p.End+shownAfter, len(p.Data))
	text := `"` + safetext.Bytes(p.Data[p.End:end]) + `"`
	if start < p.End {
		text = `"` + safetext.Bytes(p.Data[start:p.End]) + `" <cursor> ` + text
	}
	if start > 0 {
		text = "... " + text
	}
	if end < len(p.Data) {
		text += " ..."
	}
	return text
}
