// Package colour decides whether output is coloured, and holds the escapes that do it.
//
// It escapes nothing: pass text from rules or traffic through package safetext first.
package colour

import (
	"os"

	"golang.org/x/term"
)

// A Style is the parameters of an ANSI "select graphic rendition" sequence.
type Style string

// The styles keep to the eight basic colours, which a terminal's theme adapts to its background.
const (
	Plain   Style = ""
	Bold    Style = "1"
	Faint   Style = "2"
	Red     Style = "31"
	Green   Style = "32"
	Yellow  Style = "33"
	Blue    Style = "34"
	Magenta Style = "35"
	Cyan    Style = "36"
	BoldRed Style = "1;31" // what grep gives a match
)

// A Painter is On or Off. One that is Off leaves all text as it is.
type Painter bool

// The two painters.
const (
	Off Painter = false
	On  Painter = true
)

// IsTerminal reports whether file is a terminal, and so read by a person.
func IsTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

// For returns On if file is a terminal that understands escapes, and NO_COLOR is unset or empty.
func For(file *os.File) Painter {
	return Painter(isWanted() && IsTerminal(file) && enableEscapes(file))
}

func isWanted() bool { return os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" }

// Paint returns text in a style.
func (p Painter) Paint(style Style, text string) string { return string(p.Append(nil, style, text)) }

// Append appends text to out, in a style.
func (p Painter) Append(out []byte, style Style, text string) []byte {
	if text == "" {
		return out
	}
	return p.End(append(p.Begin(out, style), text...), style)
}

// Begin appends what turns a style on, for a caller that appends the text itself and then calls End.
func (p Painter) Begin(out []byte, style Style) []byte {
	if p == Off || style == Plain {
		return out
	}
	return append(append(append(out, "\x1b["...), style...), 'm')
}

// End appends what turns a style off.
func (p Painter) End(out []byte, style Style) []byte {
	if p == Off || style == Plain {
		return out
	}
	return append(out, "\x1b[0m"...)
}
