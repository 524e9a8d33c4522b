package lines

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
)

// printed returns what is printed under the heading, with the highlight as brackets.
func printed(t *testing.T, form Form, before, match, after string) string {
	var out strings.Builder
	end := netip.MustParseAddrPort("192.0.2.1:1")
	p := NewPrinter(&out, form, colour.On, false)
	err := p.Print(&inspect.Alert{
		Src: end, Dst: end, Payload: []byte(before + match + after), Match: &inspect.Match{Buffer: "pkt_data"},
		Matches: []inspect.Match{{Start: len(before), End: len(before) + len(match)}},
	})
	if err != nil || p.Flush() != nil {
		t.Fatal(err)
	}
	_, lines, _ := strings.Cut(out.String(), "\n")
	return strings.NewReplacer("\x1b[1;31m", "<", "\x1b[2m", "<", "\x1b[0m", ">").Replace(lines)
}

func TestLines(t *testing.T) {
	long, near := strings.Repeat("x", 1000), strings.Repeat("x", margin)
	for _, test := range []struct {
		form                       Form
		before, match, after, want string
	}{
		{Text, "a ", "b", " c\r\n", "  a <b> c\n"},
		{Text, "a", "b\r\nc", "d", "  a<b>\n  <c>d\n"},
		{Text, "\x1b]0;t\a\r", "b", "\x9b\x00", "  .]0;t..<b>..\n"},
		{Text, "\u202e\u009b", "é", "ü", "  ..<é>ü\n"},
		{Text, long, "b", long, "  <[872 bytes]>" + near + "<b>" + near + "<[872 bytes]>\n"},
		{Hex, "\x00", "MZ", "\n", "  0000  00< 4d 5a> 0a" + strings.Repeat(" ", 38) + ".<MZ>.\n"},
	} {
		if got := printed(t, test.form, test.before, test.match, test.after); got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}
