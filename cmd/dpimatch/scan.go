package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/capture/overwrite"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
)

var scanCommand = command{
	name:     "scan",
	summary:  "Run patterns over files, and print the file, start, end and ID of each match.",
	synopsis: "(-e EXPR | -patterns FILE | -db FILE) [flags] [PATH...]",
	examples: `dpimatch scan -e '\d+' -text notes.txt
dpimatch scan -e '(\w+)=(\d+)' -groups notes.txt
dpimatch scan -patterns secrets.txt -lines src/
tail -f server.log | dpimatch scan -db patterns.db -ends`,
	statuses: "0 done, with or without matches, 1 a pattern is bad, a file could not be read, or a search ran out of budget, 2 wrong usage.",
	setup: func(flags *pflag.FlagSet) job {
		s := &fileScan{flags: flags, out: bufio.NewWriter(os.Stdout)}
		flags.StringArrayVar(&s.source.expressions, "e", nil, "look for the regular expression `EXPR`; may repeat, and the IDs count from 1")
		flags.StringArrayVar(&s.source.patternLists, "patterns", nil, "look for the ID:/expr/flags lines of `FILE`; may repeat")
		flags.StringVar(&s.database, "db", "", "take the patterns from a `FILE` that dpimatch compile wrote")
		flags.BoolVar(&s.text, "text", false, "also print the bytes that matched")
		flags.BoolVar(&s.groups, "groups", false, "also print the text of each group, in the order of their numbers")
		flags.BoolVar(&s.lines, "lines", false, "also print the number of the line on which the match starts")
		flags.BoolVar(&s.ends, "ends", false, "print every offset at which a match ends, as the input arrives and however long it is")
		s.algorithm = addAlgorithmFlag(flags)
		return s.run
	},
}

// maxWholeInput bounds what is held in memory to find PCRE's own matches.
const maxWholeInput = 1 << 30

var errTooLong = errors.New("longer than 1 GiB, which only -ends can scan")

// A fileScan is one run of the scan command.
type fileScan struct {
	flags               *pflag.FlagSet
	source              sourceFlags
	database            string
	algorithm           *minimize.Algorithm
	ends                bool
	lines, text, groups bool // the fields to add, in this order

	db        *matcher.Database
	scanner   *matcher.Scanner
	out       *bufio.Writer // keeps its first error, which ends the run
	outFile   fs.FileInfo   // the file behind out as it was at the start, if there is one
	name      string        // of the present file, as printed
	content   bytes.Buffer  // of the present file, unless s.ends
	counter   lineCounter   // in content
	groupsErr error         // the first in content
}

func (s *fileScan) run(ctx context.Context, paths []string) (err error) {
	if s.db, err = s.patterns(ctx); err != nil {
		return err
	}
	s.scanner = s.db.NewScanner()
	if len(paths) == 0 {
		paths = []string{fileset.Stdin}
	}
	if info, err := os.Stdout.Stat(); err == nil && info.Mode().IsRegular() { // else spare the walk
		for path, err := range filesUnder(paths, info) {
			if err == nil { // the scan itself reports what cannot be read
				fileset.File{Path: path}.Expect()
			}
		}
		s.outFile = info
	}
	if err := checkOutput(""); err != nil {
		return err
	}
	var status error
	for path, err := range filesUnder(paths, s.outFile) {
		if err == nil {
			err = s.scanFile(path)
		}
		if err := s.out.Flush(); err != nil {
			return err
		}
		if err != nil {
			warnOfFile(path, err)
			status = statusBadInput
		}
	}
	return status
}

// filesUnder yields each path that is no folder, and the regular files below each that is.
// It passes over out if that was empty, as "scan -e x . > found" leaves it.
func filesUnder(paths []string, out fs.FileInfo) iter.Seq2[string, error] {
	isNewOutput := func(path string) bool { return out != nil && out.Size() == 0 && overwrite.IsStdout(path) }
	return func(yield func(string, error) bool) {
		more := true
		visit := func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.Type().IsRegular() && !isNewOutput(path) {
				more = yield(path, err)
			}
			if !more {
				return fs.SkipAll
			}
			return nil
		}
		for i := 0; i < len(paths) && more; i++ {
			if info, err := os.Stat(paths[i]); err != nil || !info.IsDir() || paths[i] == fileset.Stdin {
				more = yield(paths[i], nil)
			} else {
				_ = filepath.WalkDir(paths[i]+string(filepath.Separator), visit) // the separator follows a link
			}
		}
	}
}

func warnOfFile(path string, err error) {
	for _, fault := range unjoin(err) {
		if pathErr, ok := errors.AsType[*os.PathError](fault); ok {
			fault = pathErr.Err
		} else if errors.As(fault, new(*matcher.LimitError)) {
			fault = fmt.Errorf("%w, so matches may be missing", fault)
		}
		warnf("%s: %v", path, fault)
	}
}

func (s *fileScan) patterns(ctx context.Context) (*matcher.Database, error) {
	switch {
	case s.ends && (s.text || s.groups || s.lines):
		return nil, usageErrorf("-text, -groups and -lines need the whole input, which -ends does not keep")
	case s.source.given() == (s.database != ""):
		return nil, usageErrorf("name the patterns with -e and -patterns, or else with -db")
	case s.source.given():
		return compilePatterns(ctx, &s.source, *s.algorithm)
	case s.flags.Changed("algorithm"):
		return nil, usageErrorf("-algorithm cannot change a compiled file: give it to dpimatch compile, not beside -db")
	}
	db, rules, err := loadCompiled(ctx, s.database)
	if rules != nil {
		return nil, fmt.Errorf("%s holds rules, which need packets: use dpimatch -db %[1]s -pcap FILE", s.database)
	}
	return db, err
}

func (s *fileScan) scanFile(path string) error {
	input, err := fileset.File{Path: path}.Open()
	if err != nil {
		return err
	}
	if input != os.Stdin {
		defer input.Close()
	}
	s.name = safetext.String(path)
	if s.ends {
		return s.scanStream(input)
	}
	s.content.Reset()
	if info, err := input.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > maxWholeInput {
			return errTooLong
		}
		s.content.Grow(int(info.Size()) + bytes.MinRead)
	}
	if n, err := s.content.ReadFrom(io.LimitReader(input, maxWholeInput+1)); err != nil {
		return err
	} else if n > maxWholeInput {
		return errTooLong
	}
	s.counter, s.groupsErr = lineCounter{}, nil
	err = s.scanner.FindAll(s.content.Bytes(), s.print)
	return errors.Join(append(unjoin(err), s.groupsErr)...)
}

func (s *fileScan) scanStream(input io.Reader) error {
	stream := s.db.NewStream(s.print)
	chunk := make([]byte, 1<<16)
	for {
		n, err := input.Read(chunk)
		_, _ = stream.Write(chunk[:n]) // Close returns the limits
		if errors.Is(err, io.EOF) || s.out.Flush() != nil {
			return stream.Close()
		} else if err != nil {
			return err
		}
	}
}
