//go:build unix

// Openfst races "dpimatch minimize" against OpenFst, from text to text, and
// prints a Markdown table. It needs Debian's libfst-tools.
//
//	cd bench && go run ./openfst
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/bench/internal/program"
	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

var (
	runs   = flag.Int("runs", 5, "runs of each program, of which the median counts")
	useCPU = flag.Bool("cpu", false, "count CPU time instead of wall time, for a busy machine")
	keep   = flag.String("keep", "", "leave the inputs and outputs in this folder")
)

// An input is built at its stated size, and at ten times that.
type input struct {
	name  string
	build func(r *rand.Rand, scale int) (*dfa.DFA, error)
}

var inputs = []input{
	{"trie of 60,000 words", func(r *rand.Rand, scale int) (*dfa.DFA, error) {
		return dfa.FromWords(automata.Words(r, 60_000*scale, 26, 3, 12))
	}},
	{"5,000 states, 16 symbols, 8 copies", func(r *rand.Rand, scale int) (*dfa.DFA, error) {
		return automata.Inflate(r, automata.Random(r, 5000*scale, 16, 1, 1), 8), nil
	}},
	{"200,000 states, 2 symbols", func(r *rand.Rand, scale int) (*dfa.DFA, error) {
		return automata.Random(r, 200_000*scale, 2, 1, 1), nil
	}},
	{"Fibonacci ring of 120,000", func(_ *rand.Rand, scale int) (*dfa.DFA, error) {
		return automata.FibonacciRing(120_000 * scale), nil
	}},
}

// The scripts run in the folder of the inputs.
const (
	theirs    = "fstcompile --acceptor in.txt | fstminimize | fstprint --acceptor > theirs.txt"
	ours      = "./dpimatch minimize -fst in.txt -o ours.txt"
	oursLarge = "./dpimatch minimize -fst in10.txt -o ours10.txt"
	check     = `fstcompile --acceptor ours.txt ours.fst && fstcompile --acceptor theirs.txt theirs.fst &&
		fstequivalent ours.fst theirs.fst &&
		[ "$(fstinfo ours.fst | grep -E '^# of (states|arcs)')" = "$(fstinfo theirs.fst | grep -E '^# of (states|arcs)')" ]`
)

var summary = regexp.MustCompile(`(?s)states +(\d+ -> \d+).*algorithm +([a-z-]+).*time +([\d.]+) ms`)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	if _, err := exec.LookPath("fstminimize"); err != nil {
		return fmt.Errorf("install libfst-tools: %w", err)
	}
	dir := *keep
	if dir == "" {
		if dir, err = os.MkdirTemp("", "openfst"); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	if _, err := program.Build(dir); err != nil {
		return err
	}
	fmt.Println("| input | states | picked | OpenFst, ms | dpimatch, ms | times as fast | minimization alone, ms | 10× the states costs | alone |")
	fmt.Println("|---|--:|---|--:|--:|--:|--:|--:|--:|")
	product := 1.0
	for _, in := range inputs {
		speedUp, err := race(dir, in)
		if err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		product *= speedUp
	}
	fmt.Printf("| geometric mean | | | | | **%.1f** | | | |\n", math.Pow(product, 1/float64(len(inputs))))
	return nil
}

// race prints an input's row, and returns how many times as fast dpimatch was.
func race(dir string, in input) (float64, error) {
	for name, scale := range map[string]int{"in.txt": 1, "in10.txt": 10} {
		d, err := in.build(rand.New(rand.NewPCG(1, 0)), scale)
		if err != nil {
			return 0, err
		}
		if err := atomicfile.Write(filepath.Join(dir, name), d.WriteFST); err != nil {
			return 0, err
		}
	}
	whole, alone := map[string][]float64{}, map[string][]float64{}
	var states, picked []byte
	for range *runs {
		for _, script := range []string{theirs, oursLarge, ours} {
			took, out, err := shell(dir, script)
			if err != nil {
				return 0, err
			}
			whole[script] = append(whole[script], took.Seconds()*1000)
			if fields := summary.FindSubmatch(out); fields != nil {
				inner, _ := time.ParseDuration(string(fields[3]) + "ms")
				states, picked, alone[script] = fields[1], fields[2], append(alone[script], inner.Seconds()*1000)
			}
		}
	}
	if _, _, err := shell(dir, check); err != nil {
		return 0, fmt.Errorf("the results differ: %w", err)
	}
	speedUp := median(whole[theirs]) / median(whole[ours])
	fmt.Printf("| %s | %s | `%s` | %.0f | %.0f | %.1f | %.0f | %.1f× | %.1f× |\n",
		in.name, bytes.ReplaceAll(states, []byte("->"), []byte("→")), picked,
		median(whole[theirs]), median(whole[ours]), speedUp, median(alone[ours]),
		median(whole[oursLarge])/median(whole[ours]), median(alone[oursLarge])/median(alone[ours]))
	return speedUp, nil
}

func shell(dir, script string) (took time.Duration, out []byte, err error) {
	cmd := exec.Command("sh", "-c", script)
	cmd.Dir = dir
	began := time.Now()
	if out, err = cmd.CombinedOutput(); err != nil {
		return 0, nil, fmt.Errorf("%s: %w\n%s", script, err, out)
	}
	if *useCPU {
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), out, nil
	}
	return time.Since(began), out, nil
}

func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
