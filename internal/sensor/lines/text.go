package lines

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
)

const (
	// Binary data has few line feeds, so of a line longer than longLine only the matches are
	// shown, each with margin bytes on either side.
	longLine = 1024
	margin   = 128

	indent   = "  "
	rowBytes = 16
)

type span struct{ start, end int }

// shown returns the parts of a hit that are printed.
func shown(hit *inspect.Alert) (parts []span) {
	size := len(hit.Payload)
	if size <= longLine || len(hit.Matches) == 0 || hit.Matches[0].End == hit.Matches[0].Start {
		return []span{{0, size}}
	}
	for _, m := range hit.Matches {
		part := span{max(m.Start-margin, 0), min(m.End+margin, size)}
		if n := len(parts); n > 0 && part.start <= parts[n-1].end {
			parts[n-1].end = part.end
		} else {
			parts = append(parts, part)
		}
	}
	return parts
}

// A highlighter turns the colour on and off for bytes that come in ascending order.
type highlighter struct {
	painter colour.Painter
	matches []inspect.Match // those that are not passed yet
	isOn    bool
}

// at appends what is needed before the byte at an offset.
func (h *highlighter) at(out []byte, offset int) []byte {
	for len(h.matches) > 0 && h.matches[0].End <= offset {
		h.matches = h.matches[1:]
	}
	if len(h.matches) == 0 || offset < h.matches[0].Start {
		return h.off(out)
	}
	if !h.isOn {
		h.isOn, out = true, h.painter.Begin(out, colour.BoldRed)
	}
	return out
}

func (h *highlighter) off(out []byte) []byte {
	if h.isOn {
		h.isOn, out = false, h.painter.End(out, colour.BoldRed)
	}
	return out
}

// appendText appends the lines of a hit. As in ngrep, a dot stands for a byte that is no text.
func (p *Printer) appendText(out []byte, hit *inspect.Alert) []byte {
	data := bytes.TrimSuffix(bytes.TrimSuffix(hit.Payload, []byte("\n")), []byte("\r"))
	h, isUTF8 := highlighter{painter: p.painter, matches: hit.Matches}, utf8.Valid(data)
	out = append(out, indent...)
	at := 0
	for _, part := range shown(hit) {
		out = p.appendSkipped(h.off(out), part.start-at)
		for at = max(at, part.start); at < min(part.end, len(data)); at++ {
			switch c := data[at]; {
			case c == '\n':
				out = append(h.off(out), "\n"+indent...)
			case c == '\r' && at+1 < len(data) && data[at+1] == '\n':
			case c >= utf8.RuneSelf && isUTF8:
				r, size := utf8.DecodeRune(data[at:])
				if size == 1 || !unicode.IsGraphic(r) {
					r = '.'
				}
				out, at = utf8.AppendRune(h.at(out, at), r), at+size-1
			default:
				out = append(h.at(out, at), printable(c))
			}
		}
	}
	return append(p.appendSkipped(h.off(out), len(data)-at), '\n')
}

func (p *Printer) appendSkipped(out []byte, n int) []byte {
	if n <= 0 {
		return out
	}
	return p.painter.Append(out, colour.Faint, fmt.Sprintf("[%d bytes]", n))
}

// appendHex appends a dump of a hit, whose offsets count from the start of its first line.
func (p *Printer) appendHex(out []byte, hit *inspect.Alert) []byte {
	const digits = "0123456789abcdef"
	inHex := highlighter{painter: p.painter, matches: hit.Matches}
	inText := inHex
	for _, part := range shown(hit) {
		for row := part.start; row < part.end; row += rowBytes {
			end := min(row+rowBytes, part.end)
			out = fmt.Appendf(out, indent+"%04x ", row)
			for at := row; at < end; at++ {
				c := hit.Payload[at]
				out = append(inHex.at(out, at), ' ', digits[c>>4], digits[c&15])
			}
			out = fmt.Appendf(inHex.off(out), "%*s", 3*(row+rowBytes-end)+2, "")
			for at := row; at < end; at++ {
				out = append(inText.at(out, at), printable(hit.Payload[at]))
			}
			out = append(inText.off(out), '\n')
		}
	}
	return out
}

func printable(c byte) byte {
	if c < ' ' || c > '~' {
		return '.'
	}
	return c
}
