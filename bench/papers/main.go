//go:build unix

// Papers repeats the experiments of the papers behind package minimize. It
// prints Markdown tables and draws the plots of docs/minimization.md.
//
//	cd bench && go run ./papers [experiment...]
package main

import (
	"flag"
	"fmt"
	"log"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/hugepage"
)

var (
	plotDir   = flag.String("plots", "../docs/plots", "draw the plots in this folder")
	quick     = flag.Bool("quick", false, "in shapes, leave out the three slowest algorithms")
	wordsPath = flag.String("words", "/usr/share/dict/american-english", "the word list of Debian's wamerican")
)

type experiment struct {
	name string
	run  func() error
}

var experiments = []experiment{
	{"shapes", shapes},
	{"liu", liu},
	{"bubenzer", bubenzer},
	{"incremental", incremental},
	{"cycles", cycles},
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	hugepage.Reserve(1 << 30)
	for _, name := range flag.Args() {
		if !slices.ContainsFunc(experiments, func(e experiment) bool { return e.name == name }) {
			log.Fatalf("unknown experiment %q: choose from shapes, liu, bubenzer, incremental and cycles", name)
		}
	}
	for _, e := range experiments {
		if flag.NArg() > 0 && !slices.Contains(flag.Args(), e.name) {
			continue
		}
		fmt.Printf("\n<!-- %s -->\n", e.name)
		if err := e.run(); err != nil {
			log.Fatalf("%s: %v", e.name, err)
		}
	}
}
