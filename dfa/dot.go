package dfa

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
)

// WriteDOT writes d as a Graphviz graph. All bytes that lead from one state to
// another share an edge, labelled like a regular expression's class. A state
// with labels has a double circle and, unless all labels are the same plain one,
// lists them: "#7", with "late" and "at end" as in [Label].
func (d *DFA) WriteDOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, "digraph dfa {\n\trankdir=LR;\n\tnode [shape=circle];\n")
	if d.Start != Dead {
		fmt.Fprintf(out, "\tstart [shape=point];\n\tstart -> %d;\n", d.Start)
	}
	plain := len(d.Labels) == 2 && len(d.Labels[1]) == 1 && !d.Labels[1][0].Late && !d.Labels[1][0].AtEnd
	for s := range State(d.Len()) {
		switch {
		case d.Accept[s] == Reject:
		case plain:
			fmt.Fprintf(out, "\t%d [shape=doublecircle];\n", s)
		default:
			fmt.Fprintf(out, "\t%d [shape=doublecircle, label=\"%d%s\"];\n", s, s, labelLines(d.Labels[d.Accept[s]]))
		}
		for _, e := range d.edges(s) {
			fmt.Fprintf(out, "\t%d -> %d [label=\"%s\"];\n", s, e.target, dotEscaper.Replace(e.bytes.String()))
		}
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

func labelLines(set []Label) string {
	var text strings.Builder
	for _, l := range set {
		fmt.Fprintf(&text, `\n#%d`, l.ID)
		if l.Late {
			text.WriteString(" late")
		}
		if l.AtEnd {
			text.WriteString(" at end")
		}
	}
	return text.String()
}

type edge struct {
	target State
	bytes  byteList
}

// edges groups the bytes by where they lead from s.
func (d *DFA) edges(s State) []edge {
	var edges []edge
	for b := range d.Classes {
		t := d.Step(s, byte(b))
		if t == Dead {
			continue
		}
		i := slices.IndexFunc(edges, func(e edge) bool { return e.target == t })
		if i < 0 {
			i, edges = len(edges), append(edges, edge{target: t})
		}
		edges[i].bytes = append(edges[i].bytes, byte(b))
	}
	return edges
}

// A byteList is ascending.
type byteList []byte

// String returns "a", "[a-z]", "[^a]" or "any", whichever is shortest.
func (l byteList) String() string {
	switch len(l) {
	case 1:
		return readable(l[0], "")
	case 256:
		return "any"
	}
	var others byteList
	for b := range 256 {
		if _, found := slices.BinarySearch(l, byte(b)); !found {
			others = append(others, byte(b))
		}
	}
	class, negated := l.ranges(), "^"+others.ranges()
	if len(negated) < len(class) {
		class = negated
	}
	return "[" + class + "]"
}

func (l byteList) ranges() string {
	const special = `[]^-`
	var text strings.Builder
	for len(l) > 0 {
		n := 1
		for n < len(l) && l[n] == l[n-1]+1 {
			n++
		}
		text.WriteString(readable(l[0], special))
		if n > 2 {
			text.WriteByte('-')
		}
		if n > 1 {
			text.WriteString(readable(l[n-1], special))
		}
		l = l[n:]
	}
	return text.String()
}

func readable(b byte, special string) string {
	switch i := strings.IndexByte("\t\n\r\\", b); {
	case i >= 0:
		return `\` + `tnr\`[i:i+1]
	case b <= ' ' || b > '~':
		return fmt.Sprintf(`\x%02x`, b)
	case strings.IndexByte(special, b) >= 0:
		return `\` + string(rune(b))
	default:
		return string(rune(b))
	}
}
