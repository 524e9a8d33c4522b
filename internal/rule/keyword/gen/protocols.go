package main

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const aboutProtocols = `
## Buffers and numbers

A buffer's keyword selects it for the options that follow. Where several keywords share a row, they mean the same.
Suricata's older spellings, with "_" for the first dot, are accepted too: ~tls_sni~ is ~tls.sni~.

| Note | Meaning |
|---|---|
| requests, responses | Only those bring it. |
| body, trailer | It is known with that section of a message, and not with the head. |
| several | A message can have several values. One must pass the options; for a number, an index such as ~,all~ or ~,0~ says which. |
| fields | ~:field NAME~ narrows it to one header field. |

~:request~ takes a buffer from the request while a response is inspected. ~:to_server~ and ~:to_client~ keep it to one side.

| A number is tested by | Examples |
|---|---|
| comparison | ~5~, ~>5~, ~1<>9~, ~!1-9~, ~&0xc0=0x80~, ~4kb~, or a name, perhaps negated |
| ranges | ~1,4,7-9~ |
| names | ~tls1.0,tls1.1~ (one of them), ~!sslv2~ (none of them) |
| flags | as names, where each is a bit |
| bit mask | a comparison, ~fin,!comp~ (all of these), ~*fin,comp~ (any) |
| date | ~<2020-01~, ~2019<>2020-06-30T12:00~ |
`

var (
	directionNotes = map[traffic.Directions]string{traffic.Requests: "requests", traffic.Responses: "responses"}
	sectionNotes   = map[traffic.Section]string{traffic.Body: "body", traffic.Trailer: "trailer"}
	syntaxNames    = map[traffic.Syntax]string{
		traffic.Comparison: "comparison", traffic.RangeList: "ranges", traffic.NameList: "names",
		traffic.FlagList: "flags", traffic.Bitmask: "bit mask", traffic.Date: "date",
		traffic.InclusiveComparison: "comparison, with the ends of a range",
	}
)

// A section holds the rows of the buffers and numbers that the same protocols have.
type section struct{ buffers, numbers [][]string }

func (p *page) protocols() {
	sections := map[string]*section{}
	sectionOf := func(apps traffic.AppSet) *section {
		title := titleOf(apps)
		sections[title] = cmp.Or(sections[title], new(section))
		return sections[title]
	}
	all := traffic.Everything()
	for b := range all.Buffers.All() {
		if apps := protocol.AppsWithBuffer(b); b != traffic.Payload && b != traffic.Event && !apps.Empty() {
			s := sectionOf(apps)
			s.buffers = append(s.buffers, bufferRows(b.Info())...)
		}
	}
	for n := range all.Numbers.All() {
		if apps, info := protocol.AppsWithNumber(n), n.Info(); !apps.Empty() && len(info.Keywords) > 0 {
			s := sectionOf(apps)
			s.numbers = append(s.numbers, numberRow(info))
		}
	}
	p.WriteString(strings.ReplaceAll(aboutProtocols, "~", "`"))
	for _, title := range slices.Sorted(maps.Keys(sections)) {
		p.printf("\n### %s\n", title)
		p.sortedTable(sections[title].buffers, "Buffer", "Holds", "Notes")
		p.sortedTable(sections[title].numbers, "Number", "Is", "Tested by", "Notes")
	}
}

// titleOf sorts the names, since the ids of protocols differ from build to build.
func titleOf(apps traffic.AppSet) string {
	var names []string
	for app := range traffic.App(traffic.MaxApps - 1) {
		if apps.Has(app) {
			names = append(names, app.String())
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}

func (p *page) sortedTable(rows [][]string, titles ...string) {
	if len(rows) > 0 {
		p.table(titles...)
	}
	for _, row := range slices.SortedFunc(slices.Values(rows), slices.Compare) {
		p.row(row...)
	}
}

func bufferRows(info *traffic.BufferInfo) [][]string {
	names := code(append([]string{info.Keyword}, info.Aliases...)...)
	if name, remark, found := strings.Cut(info.Keyword, " "); found { // as in "http_header (Snort 2)"
		names = code(name) + " " + remark
	}
	rows := [][]string{{names, info.Doc, join(", ", directionNotes[info.Directions], sectionNotes[info.Section], noteIf(info.Many, "several"), noteIf(info.HasFields, "fields"))}}
	for name, field := range info.FieldKeywords {
		rows = append(rows, []string{code(name), "the field " + code(field) + " of " + code(info.Keyword), directionNotes[info.Directions]})
	}
	return rows
}

func numberRow(info *traffic.NumberInfo) []string {
	names := slices.SortedFunc(maps.Keys(info.Names), func(a, b string) int {
		return cmp.Or(cmp.Compare(info.Names[a], info.Names[b]), cmp.Compare(a, b))
	})
	return []string{
		code(info.Keywords...), info.Doc, join(": ", syntaxNames[info.Syntax], code(names...)),
		join(", ", directionNotes[info.Directions], noteIf(info.Many, "several")),
	}
}

func noteIf(holds bool, note string) string {
	if holds {
		return note
	}
	return ""
}

// join leaves out the parts that are empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
