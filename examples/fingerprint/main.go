// Command fingerprint names the service behind each saved banner. Of the patterns in
// a list that match, the one with the lowest ID wins, and its named groups are printed.
//
//	cd examples/fingerprint && go run . services.txt testdata/*
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/dpimatch/dpimatch/matcher"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 3 {
		log.Fatal("usage: fingerprint LIST BANNER...")
	}
	if err := run(context.Background(), os.Stdout, os.Args[1], os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, listPath string, bannerPaths []string) error {
	list, err := os.Open(listPath)
	if err != nil {
		return err
	}
	defer list.Close()
	db, err := matcher.CompileList(ctx, list, matcher.Options{SkipBad: true})
	if err != nil {
		return err
	}
	for _, bad := range db.Skipped() {
		log.Printf("%s: skipped %v", listPath, bad)
	}
	scanner := db.NewScanner()
	for _, path := range bannerPaths {
		banner, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		service, err := identify(scanner, banner)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		fmt.Fprintf(out, "%s: %s\n", path, service)
	}
	return nil
}

func identify(scanner *matcher.Scanner, banner []byte) (string, error) {
	var best *matcher.Match
	err := scanner.FindAll(banner, func(m matcher.Match) bool {
		if best == nil || m.ID < best.ID {
			best = &m
		}
		return true
	})
	if err != nil || best == nil {
		return "unknown", err
	}
	groups, err := scanner.Groups(banner, *best)
	fields := []string{fmt.Sprintf("pattern %d", best.ID)}
	for _, g := range groups {
		if g.Name != "" && g.Start >= 0 {
			fields = append(fields, fmt.Sprintf("%s=%q", g.Name, g.Text))
		}
	}
	return strings.Join(fields, " "), err
}
