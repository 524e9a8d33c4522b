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
	*matcher.Stream
	match matcher.Match
}

func (g *guard) Write(p []byte) (int, error) {
	if _, err := g.Stream.Write(p); err != nil {
		return 0, err
	}
	return len(p), g.verdict()
}

func (g *guard) verdict() error {
	if g.Stopped() {
		return fmt.Errorf("blocked: pattern %d matches up to byte %d", g.match.ID, g.match.End)
	}
	return g.Err()
}

func filter(db *matcher.Database, out io.Writer, in io.Reader) error {
	var g guard
	g.Stream = db.NewStream(func(m matcher.Match) bool {
		g.match = m
		return false
	})
	// The guard comes first, so that out gets only what it has let through.
	if _, err := io.Copy(io.MultiWriter(&g, out), in); err != nil {
		return err
	}
	_ = g.Close() // it settles $ and the like, and the verdict has its error
	return g.verdict()
}
