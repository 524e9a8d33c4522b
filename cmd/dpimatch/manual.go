package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"
)

var manualCommand = command{
	name:     "manual",
	summary:  "Print the manual page, for man.",
	examples: "dpimatch manual | man -l -",
	statuses: plainStatuses,
	setup: func(*pflag.FlagSet) job {
		return func(_ context.Context, args []string) error {
			if len(args) > 0 {
				return usageErrorf("manual takes no arguments")
			}
			_, err := fmt.Print(manualPage())
			return err
		}
	},
}

// releaseDate is set by the linker in a release.
var releaseDate string

const manualEnd = `.SH FILES
The Debian package has a systemd unit, \fBdpimatch.service\fR, which uses these.
.TP
.I /etc/default/dpimatch
The interface to watch, and further flags.
.TP
.I /var/log/dpimatch/alerts.json
The alerts.
.SH SEE ALSO
The pages under \fIdocs/\fR in the source or a release, and in \fI/usr/share/doc/dpimatch\fR.
`

func manualPage() string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH DPIMATCH 1 %q %q\n.nh\n.ad l\n", releaseDate, strings.TrimSpace("dpimatch "+version))
	page.WriteString(".SH NAME\ndpimatch \\- match Snort and Suricata rules against packets, on minimal DFAs\n.SH SYNOPSIS\n")
	for _, c := range commands {
		fmt.Fprintf(&page, ".SY \"%s\"\n%s\n.YS\n", strings.TrimSpace("dpimatch "+c.name), roff(c.synopsis))
	}
	page.WriteString(".SH DESCRIPTION\nResults go to standard output; progress, warnings and the summary to standard error.\n" +
		"A flag may follow one dash or two.\n.PP\n")
	for i, c := range commands {
		if i == 1 {
			page.WriteString(".SH COMMANDS\n")
		}
		if c.name != "" {
			fmt.Fprintf(&page, ".SS %s\n", c.name)
		}
		page.WriteString(roff(c.summary) + "\n")
		for _, flag := range c.flags() {
			fmt.Fprintf(&page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("-"+flag.name), roff(flag.value), roff(flag.usage))
		}
		if c.name != "" {
			page.WriteString(".PP\nExit status: " + roff(c.statuses) + "\n")
		}
		page.WriteString(".PP\nFor example:\n.RS 2\n")
		for _, line := range c.exampleLines() {
			page.WriteString(roff(strings.Join(strings.Fields(line), " ")) + "\n.br\n")
		}
		page.WriteString(".RE\n")
	}
	return page.String() + ".SH EXIT STATUS\n" + roff(commands[0].statuses) + "\nThose of each command are given above.\n" + manualEnd
}

var roffEscapes = strings.NewReplacer(`\`, `\e`, `-`, `\-`, `'`, `\(aq`, "`", `\(ga`, `^`, `\(ha`, `~`, `\(ti`, "\n", " ")

// roff makes text print as it is, also at the start of a line.
func roff(text string) string { return `\&` + roffEscapes.Replace(text) }
