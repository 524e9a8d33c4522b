//go:build unix

package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
	"github.com/dpimatch/dpimatch/minimize"
)

// bubenzer races Bubenzer's algorithm against Revuz's, on English and on his
// eight kinds of random word list.
func bubenzer() error {
	header("trie", "states", "minimal", "`revuz`, ms", "`bubenzer`, ms", "ratio")
	text, err := os.ReadFile(*wordsPath)
	if err != nil {
		return fmt.Errorf("install wamerican, or name another list with -words: %w", err)
	}
	if err := raceOnTries(newPanel("wamerican", minimize.Revuz, minimize.Bubenzer), strings.Fields(string(text))); err != nil {
		return err
	}
	var panels []*panel
	for _, uniform := range []string{"words", "lengths"} {
		for _, k := range []int{5, 50} {
			for _, longest := range []int{10, 50} {
				words := automata.Words(seeded(), 1_000_000/longest, k, 1, longest)
				if uniform == "words" {
					words = uniformWords(len(words), k, longest)
				}
				p := newPanel(fmt.Sprintf("uniform %s up to %d, %d symbols", uniform, longest, k), minimize.Revuz, minimize.Bubenzer)
				if err := raceOnTries(p, words[:len(words)/100], words[:len(words)/10], words); err != nil {
					return err
				}
				panels = append(panels, p)
			}
		}
	}
	return savePlots("bubenzer", 4, panels)
}

// raceOnTries plots every list, and prints the row of the last.
func raceOnTries(p *panel, lists ...[]string) error {
	for i, words := range lists {
		d, err := dfa.FromWords(words)
		if err != nil {
			return err
		}
		t, err := measure([]*dfa.DFA{d}, 0, p.algorithms...)
		if err != nil {
			return err
		}
		if p.add(d.Len(), t); i == len(lists)-1 {
			row(p.title, d.Len(), t[0].result.DFA.Len(), t[0].in(time.Millisecond), t[1].in(time.Millisecond), ratio(t[1], t[0]))
		}
	}
	return nil
}

// uniformWords draws evenly from all words up to a length: each length is k
// times as likely as the one below.
func uniformWords(n, k, longest int) []string {
	r := seeded()
	words := automata.Words(r, n, k, longest, longest)
	for i := range words {
		for len(words[i]) > 0 && r.IntN(k) == 0 {
			words[i] = words[i][1:]
		}
	}
	return words
}
