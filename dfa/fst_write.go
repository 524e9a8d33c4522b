package dfa

import (
	"io"
	"slices"
	"strconv"
)

// WriteFST writes d as an acceptor in OpenFst's text form, for [ParseFST] or
// "fstcompile --acceptor". The text keeps the language, but not the labels: it
// says only which states are [DFA.Final]. The empty language is an empty text.
func (d *DFA) WriteFST(w io.Writer) error {
	const flushAt = 1 << 16
	if d.Start == Dead {
		return nil
	}
	// The first line names the start, so a start without lines ends the text.
	symbols := d.usedSymbols()
	text := d.appendState(nil, d.Start, symbols)
	if len(text) == 0 {
		return nil
	}
	for s := range State(d.Len()) {
		if s != d.Start {
			text = d.appendState(text, s, symbols)
		}
		if len(text) >= flushAt || int(s) == d.Len()-1 {
			if _, err := w.Write(text); err != nil {
				return err
			}
			text = text[:0]
		}
	}
	return nil
}

// An fstSymbol is a byte's class, and the end of its arcs' lines.
type fstSymbol struct {
	class uint8
	label string
}

// usedSymbols lists the bytes that have a transition somewhere.
func (d *DFA) usedSymbols() []fstSymbol {
	// Dead has every bit set, so only a column of nothing else keeps them all.
	all := slices.Repeat([]State{Dead}, d.Width)
	for row := range slices.Chunk(d.Next, d.Width) {
		for class, t := range row {
			all[class] &= t
		}
	}
	var symbols []fstSymbol
	for b, class := range d.Classes {
		if all[class] != Dead {
			symbols = append(symbols, fstSymbol{class, "\t" + strconv.Itoa(b+1) + "\n"})
		}
	}
	return symbols
}

func (d *DFA) appendState(text []byte, s State, symbols []fstSymbol) []byte {
	var digits [12]byte
	source := strconv.AppendUint(digits[:0], uint64(s), 10)
	row := d.Row(s)
	for _, symbol := range symbols {
		if t := row[symbol.class]; t != Dead {
			text = append(append(text, source...), '\t')
			text = append(strconv.AppendUint(text, uint64(t), 10), symbol.label...)
		}
	}
	if d.Final(s) {
		text = append(append(text, source...), '\n')
	}
	return text
}
