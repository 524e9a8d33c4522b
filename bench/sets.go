package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A set is one of the corpus's lists of patterns, each to be reported once a block.
type set struct {
	name     string
	patterns []matcher.Pattern
	anyEnd   bool // see rivals
	compiled map[hyperscan.Mode]*rivals
}

// rivals are both engines' databases for the patterns that both accept.
type rivals struct {
	patterns []matcher.Pattern
	ours     *matcher.Database
	theirs   *hyperscan.Database
	// anyEnd has only the patterns of matches compared, since Hyperscan's one match is not always the earliest.
	anyEnd bool
}

// readSets returns the sets in a folder of the corpus's patterns whose names contain one of the given.
func (b *bench) readSets(folder string, names ...string) ([]*set, error) {
	paths, _ := filepath.Glob(filepath.Join(b.corpus, "patterns", folder, "*.txt"))
	var sets []*set
	for _, path := range paths {
		s := &set{name: strings.TrimSuffix(filepath.Base(path), ".txt"), anyEnd: folder == moreFolder, compiled: map[hyperscan.Mode]*rivals{}}
		if !slices.ContainsFunc(names, func(name string) bool { return strings.Contains(s.name, name) }) {
			continue
		}
		sources, err := rulesets.ReadPatterns(path)
		if err != nil {
			return nil, err
		}
		lines, problems := rulesets.ParsePatterns(sources[0])
		if len(problems) > 0 {
			return nil, problems[0]
		}
		for _, p := range lines {
			s.patterns = append(s.patterns, matcher.Pattern{ID: p.ID, Expr: p.Expr, Flags: corpus.Flags[matcher.Flags](p.Flags) | matcher.Once})
		}
		sets = append(sets, s)
	}
	return sets, nil
}

// rivals compiles the set, the first time that it is asked.
func (s *set) rivals(mode hyperscan.Mode) (*rivals, error) {
	if r := s.compiled[mode]; r != nil {
		return r, nil
	}
	r := rivals{anyEnd: s.anyEnd}
	var err error
	if r.theirs, r.patterns, err = hyperscan.CompileAccepted(s.patterns, mode); err != nil {
		return nil, err
	}
	if r.ours, err = matcher.Compile(r.patterns, matcher.Options{}); err != nil {
		return nil, err
	}
	s.compiled[mode] = &r
	return &r, nil
}

// eachSet calls measure with each set's databases.
func (b *bench) eachSet(mode hyperscan.Mode, measure func(*set, *rivals) error) error {
	for _, s := range b.sets {
		r, err := s.rivals(mode)
		if err == nil {
			err = measure(s, r)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}
