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
	label field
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
			symbol := fstSymbol{class: class}
			symbol.label.size = copy(symbol.label.bytes[:], "\t"+strconv.Itoa(b+1)+"\n")
			symbols = append(symbols, symbol)
		}
	}
	return symbols
}

func (d *DFA) appendState(text []byte, s State, symbols []fstSymbol) []byte {
	const longestLine = 3 * len(field{}.bytes)
	var source field
	source.size = putState(&source.bytes, s)
	source.bytes[source.size] = '\t'
	end, row := len(text), d.Row(s)
	text = slices.Grow(text, (len(symbols)+1)*longestLine)
	text = text[:cap(text)]
	for i := range symbols {
		symbol := &symbols[i]
		if t := row[symbol.class]; t != Dead {
			*(*[16]byte)(text[end:]) = source.bytes
			end += source.size + 1
			end += putState((*[16]byte)(text[end:]), t)
			*(*[16]byte)(text[end:]) = symbol.label.bytes
			end += symbol.label.size
		}
	}
	if d.Accept[s] != Reject && d.Final(s) {
		*(*[16]byte)(text[end:]) = source.bytes
		text[end+source.size] = '\n'
		end += source.size + 1
	}
	return text[:end]
}
