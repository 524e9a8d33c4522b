//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/minimize"
)

const (
	rounds   = 5
	minRound = 20 * time.Millisecond
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 0)) }

// A timing is an algorithm's work on a sample of automata.
type timing struct {
	seconds float64 // of CPU time for one automaton; NaN if any failed
	failure string
	result  minimize.Result // for the first automaton
}

// measure runs the algorithms in turns, takes each one's median round, and
// checks that they agree. One that gives up on any of the sample drops out.
func measure(sample []*dfa.DFA, budget int64, algorithms ...minimize.Algorithm) ([]timing, error) {
	timings, seconds := make([]timing, len(algorithms)), make([][]float64, len(algorithms))
	for range rounds {
		for i, algorithm := range algorithms {
			if timings[i].failure != "" {
				continue
			}
			t, err := measureRound(sample, minimize.Options{Algorithm: algorithm, Budget: budget})
			switch {
			case errors.Is(err, minimize.ErrBudget):
				timings[i] = timing{seconds: math.NaN(), failure: "gave up"}
			case errors.As(err, new(*minimize.CycleError)):
				timings[i] = timing{seconds: math.NaN(), failure: "–"}
			case err != nil:
				return nil, err
			case i > 0 && !slices.Equal(t.result.DFA.Next, timings[0].result.DFA.Next):
				return nil, fmt.Errorf("%s and %s disagree", algorithm, algorithms[0])
			default:
				seconds[i] = append(seconds[i], t.seconds)
				slices.Sort(seconds[i])
				if timings[i].seconds = seconds[i][len(seconds[i])/2]; i == 0 {
					timings[i].result = t.result
				}
			}
		}
	}
	return timings, nil
}

func measureRound(sample []*dfa.DFA, options minimize.Options) (t timing, err error) {
	runtime.GC()
	began, calls := cpuTime(), 0
	for cpuTime()-began < minRound {
		for _, d := range slices.Backward(sample) {
			if t.result, err = minimize.Minimize(context.Background(), d, options); err != nil {
				return t, err
			}
		}
		calls += len(sample)
	}
	t.seconds = (cpuTime() - began).Seconds() / float64(calls)
	return t, nil
}

// cpuTime counts all threads, and so the garbage collector too.
func cpuTime() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now); err != nil {
		panic(err)
	}
	return time.Duration(now.Nano())
}

// in formats the time for a table, in a unit.
func (t timing) in(unit time.Duration) string {
	if t.failure != "" {
		return t.failure
	}
	value := t.seconds / unit.Seconds()
	decimals := max(0, 1-int(math.Floor(math.Log10(value))))
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

func ratio(a, b timing) string { return fmt.Sprintf("%.2f", a.seconds/b.seconds) }

// header starts a table whose first column is text.
func header(columns ...string) {
	fmt.Printf("\n| %s |\n|---|%s\n", strings.Join(columns, " | "), strings.Repeat("--:|", len(columns)-1))
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Printf("| %v ", cell)
	}
	fmt.Println("|")
}

func quoted(algorithm minimize.Algorithm) string { return "`" + string(algorithm) + "`" }
