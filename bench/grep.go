package main

import (
	"fmt"
	"strings"
)

// grepPatterns mean the same to both programs, and each has hits, since either fails without.
var grepPatterns = []struct {
	expr  string
	flags []string
}{
	{expr: "User-Agent: curl"},
	{expr: "passw(or)?d", flags: []string{"-i"}},
	{expr: `[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+:[0-9]+`},
	{expr: "HTTP/1"},
}

// versusNgrep races grep against ngrep, which searches each packet alone and decodes nothing.
func (b *bench) versusNgrep() error {
	program, err := b.program()
	if err != nil {
		return err
	}
	trace, err := b.tracePath("trace10.pcap", traceCopies)
	if err != nil {
		return err
	}
	startTable("`grep` and `ngrep -q` on trace10.pcap", "pattern", "ngrep, s", "dpimatch, s", "ngrep over dpimatch", "pinned to a core, s", "ngrep over that")
	for _, p := range grepPatterns {
		ours := append(append([]string{program, "grep", "-quiet"}, p.flags...), p.expr, trace)
		theirs := append(append([]string{"ngrep", "-q", "-I", trace}, p.flags...), p.expr)
		costs, err := trialsInTurns(b.slowRounds(), trial{theirs}, trial{ours}, trial{pinned(0, ours...)})
		if err != nil {
			return err
		}
		ngrep, free, onOneCore := costs[0].Seconds, costs[1].Seconds, costs[2].Seconds
		printRow(fmt.Sprintf("`%s`", strings.Join(append(p.flags, p.expr), " ")), ngrep, free, ngrep/free, onOneCore, ngrep/onOneCore)
	}
	return nil
}
