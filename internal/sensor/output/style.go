package output

import (
	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
)

// HostStyle is that of addresses on a terminal.
const HostStyle = colour.Cyan

// PriorityStyle returns the style of a rule's message on a terminal.
func PriorityStyle(priority int) colour.Style {
	switch priority {
	case 1:
		return colour.BoldRed
	case 2:
		return colour.Yellow
	}
	return colour.Bold
}

// AppendColouredFast appends the line of [AppendFast], in colour.
func AppendColouredFast(line []byte, a *inspect.Alert) []byte { return appendFast(line, a, colour.On) }
