// Package lines prints the hits of a search for people to read, in the manner of grep.
// No byte of traffic or of a file's name reaches the output as a control code.
package lines

import (
	"bufio"
	"fmt"
	"io"
	"net/netip"
	"strconv"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Form says what is printed.
type Form uint8

// The forms.
const (
	Text   Form = iota
	Hex         // a dump of the same bytes
	Counts      // the number of hits in each input, at the end
	Names       // the name of each input that has a hit
)

// A Printer prints hits, for one goroutine. It keeps the first error of its writer.
type Printer struct {
	out     *bufio.Writer
	form    Form
	painter colour.Painter
	many    bool           // there are several inputs, so each is named
	counts  map[string]int // by input
	last    heading
}

// A heading is what the hits under it have in common.
type heading struct {
	input, buffer string
	packet        uint64
	src, dst      netip.AddrPort
}

// NewPrinter returns a printer for the hits of one input, or of many.
func NewPrinter(w io.Writer, form Form, painter colour.Painter, many bool) *Printer {
	return &Printer{out: bufio.NewWriterSize(w, 64<<10), form: form, painter: painter, many: many, counts: map[string]int{}}
}

// Print takes one alert of an [inspect.Search].
func (p *Printer) Print(hit *inspect.Alert) error {
	input, out := hit.File, p.out.AvailableBuffer()
	p.counts[input]++
	switch p.form {
	case Text:
		out = p.appendText(p.appendHeading(out, input, hit), hit)
	case Hex:
		out = p.appendHex(p.appendHeading(out, input, hit), hit)
	case Names:
		if p.counts[input] == 1 {
			out = append(p.appendName(out, input), '\n')
		}
	}
	_, err := p.out.Write(out)
	return err
}

// Finish prints what had to wait for the end of the files, or of a live link.
func (p *Printer) Finish(paths []string) {
	switch {
	case p.form != Counts:
	case p.many:
		for _, path := range paths {
			fmt.Fprintf(p.out, "%s:%d\n", p.appendName(nil, path), p.counts[path])
		}
	default:
		total := 0
		for _, n := range p.counts {
			total += n
		}
		fmt.Fprintln(p.out, total)
	}
}

// Flush writes what is buffered.
func (p *Printer) Flush() error { return p.out.Flush() }

func (p *Printer) appendName(out []byte, input string) []byte {
	return p.painter.Append(out, colour.Magenta, safetext.String(input))
}

// appendHeading names the packet and the flow, unless the hit before had the same.
func (p *Printer) appendHeading(out []byte, input string, hit *inspect.Alert) []byte {
	this := heading{input, hit.Match.Buffer, hit.Packet, hit.Src, hit.Dst}
	if this == p.last {
		return out
	}
	p.last = this
	if p.many {
		out = append(p.appendName(out, input), ' ')
	}
	out = strconv.AppendUint(append(p.painter.Begin(out, colour.Green), '#'), hit.Packet, 10)
	out = hit.Time.AppendFormat(p.painter.End(out, colour.Green), " 2006-01-02 15:04:05.000000 ")
	out = append(append(p.painter.Begin(out, colour.Cyan), hit.ProtocolName()...), ' ')
	out = appendEnd(append(appendEnd(out, hit.Src), " -> "...), hit.Dst)
	out = p.painter.End(out, colour.Cyan)
	if hit.Match.Buffer != traffic.Payload.String() {
		out = fmt.Appendf(out, " (%s body)", hit.App)
	}
	return append(out, '\n')
}

func appendEnd(out []byte, end netip.AddrPort) []byte {
	if end.Port() == 0 {
		return end.Addr().AppendTo(out)
	}
	return end.AppendTo(out)
}
