// Command filter copies its input to its output, and stops at the first match of a list of patterns.
// The read that settles a match is not passed on, so neither is the end of a match that needs no later byte.
//
//	go run ./examples/filter patterns.txt < request
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/dpimatch/dpimatch/matcher"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: filter PATTERNS")
	}
	list, err := os.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	db, err := matcher.CompileList(context.Background(), list, matcher.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := filter(db, os.Stdout, os.Stdin); err != nil {
		log.Fatal(err)
	}
}

// A guard is a writer that fails once its stream has matched, or can no longer tell.
type guard struct {
	stream *matcher.Stream
	match  matcher.Match
}

func (g *guard) Write(p []byte) (int, error) {
	n, err := g.stream.Write(p)
	return n, g.verdict(err)
}

func (g *guard) verdict(streamErr error) error {
	if g.stream.Stopped() {
		return fmt.Errorf("blocked: pattern %d matches up to byte %d", g.match.ID, g.match.End)
	}
	return streamErr
}

func filter(db *matcher.Database, out io.Writer, in io.Reader) error {
	var g guard
	g.stream = db.NewStream(func(m matcher.Match) bool {
		g.match = m
		return false
	})
	// The guard comes first, so that out gets only what it has let through.
	if _, err := io.Copy(io.MultiWriter(&g, out), in); err != nil {
		return err
	}
	return g.verdict(g.stream.Close()) // it settles $ and the like
}
