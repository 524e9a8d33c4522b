package acceptor

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
)

func (w Weight) String() string { return strconv.FormatFloat(float64(w), 'g', -1, 32) }

// WriteFST writes the text that [Parse] and "fstcompile --acceptor" read.
func (a *Acceptor) WriteFST(w io.Writer) error {
	// The first line names the start, so a start without lines ends the text.
	if a.Len() == 0 || len(a.states[0].arcs) == 0 && a.states[0].final == impossible {
		return nil
	}
	// With an integer on every arc, the text would read as a transducer's too.
	needsPoint := !a.hasArc(func(x arc) bool { return x.weight == 0 })
	out := bufio.NewWriter(w)
	for i, s := range a.states {
		for _, x := range s.arcs {
			line := strconv.AppendInt(out.AvailableBuffer(), int64(i), 10)
			line = strconv.AppendInt(append(line, '\t'), int64(x.target), 10)
			line = append(append(line, '\t'), a.symbols.name(x.label)...)
			weight := weightAfter("\t", x.weight)
			if needsPoint && !strings.ContainsAny(weight, ".e") {
				weight += ".0"
			}
			_, _ = out.Write(append(append(line, weight...), '\n')) // Flush returns the error
		}
		if s.final != impossible {
			fmt.Fprintf(out, "%d%s\n", i, weightAfter("\t", s.final))
		}
	}
	return out.Flush()
}

// weightAfter leaves out a weight that costs nothing.
func weightAfter(separator string, w Weight) string {
	if w == 0 {
		return ""
	}
	return separator + w.String()
}

var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

// WriteDOT writes a Graphviz graph, with each weight after a slash.
func (a *Acceptor) WriteDOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, "digraph dfa {\n\trankdir=LR;\n\tnode [shape=circle];\n")
	if a.Len() > 0 {
		fmt.Fprint(out, "\tstart [shape=point];\n\tstart -> 0;\n")
	}
	for i, s := range a.states {
		if s.final != impossible {
			fmt.Fprintf(out, "\t%d [shape=doublecircle, label=\"%[1]d%s\"];\n", i, weightAfter("/", s.final))
		}
		for _, x := range s.arcs {
			name := dotEscaper.Replace(safetext.String(a.symbols.name(x.label)))
			fmt.Fprintf(out, "\t%d -> %d [label=\"%s%s\"];\n", i, x.target, name, weightAfter("/", x.weight))
		}
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}
