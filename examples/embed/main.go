// Command embed shows the engine inside another program: it counts the alerts in a capture, by rule.
//
//	go run ./examples/embed examples/sample.pcap [RULES...]
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"runtime"
	"slices"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/rulesets"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: embed CAPTURE [RULES...]")
	}
	if err := run(context.Background(), os.Stdout, os.Args[1], os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, capture string, rulePaths []string) error {
	rules, err := compile(ctx, rulePaths)
	if err != nil {
		return err
	}
	file, err := os.Open(capture)
	if err != nil {
		return err
	}
	defer file.Close()

	// Alerts come one at a time on this goroutine, so the map needs no lock.
	counts := map[*rulesets.Rule]int{}
	engine, err := inspect.New(rules, inspect.Options{Workers: runtime.GOMAXPROCS(0)}, func(a *inspect.Alert) error {
		counts[a.Rule]++
		return nil
	})
	if err != nil {
		return err
	}
	// A damaged capture is inspected up to the damage, so the counts are worth printing after an error too.
	err = errors.Join(engine.ReadCapture(ctx, capture, file), engine.Close())

	for _, rule := range slices.SortedFunc(maps.Keys(counts), func(a, b *rulesets.Rule) int { return cmp.Compare(a.SID, b.SID) }) {
		fmt.Fprintf(out, "%6d  sid %d %q\n", counts[rule], rule.SID, rule.Message)
	}
	stats := engine.Stats()
	fmt.Fprintf(out, "%6d  alerts in %d packets of %d flows\n", stats.Alerts, stats.Packets, stats.Flows)
	return err
}

func compile(ctx context.Context, paths []string) (*inspect.Ruleset, error) {
	set := rulesets.Parse([]rulesets.Source{rulesets.Starter()}, rulesets.Options{})
	if len(paths) > 0 {
		var err error
		if set, err = rulesets.Load(paths, rulesets.Options{}); err != nil {
			return nil, err
		}
	}
	rules, err := inspect.Compile(ctx, set, inspect.CompileOptions{})
	if err != nil {
		return nil, err
	}
	for _, problem := range rules.Skipped() {
		log.Printf("skipped %q", problem.Error())
	}
	return rules, nil
}
