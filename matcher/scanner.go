package matcher

import (
	"errors"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
)

// A Scanner holds the working memory for scans of one database. It belongs to
// one goroutine, and stops allocating once that memory has grown to fit.
type Scanner struct {
	engine
	db       *Database
	judging  backtrack.Machine
	judged   patternSet
	verdicts verdicts
	limits   []error
	staged   []int  // for each block on the stage, what Stage.Add returned
	joined   []byte // a stream's history, followed by part of a write
	busy     bool

	// The scan under way calls one of these.
	onMatch      func(Match) bool
	onBatchMatch func(int, Match) bool
	block        int
}

// NewScanner returns a scanner for the database.
func (db *Database) NewScanner() *Scanner { return db.newScanner(db.blocks) }

func (db *Database) newScanner(p *plan) *Scanner {
	s := &Scanner{db: db, judging: backtrack.Machine{Budget: db.options.StepBudget}}
	s.init(p)
	return s
}

// Scan calls onMatch for each match in data, until that returns false. Matches
// come by ascending End, then in the order of their patterns.
func (s *Scanner) Scan(data []byte, onMatch func(Match) bool) error {
	if s.busy {
		return errBusy
	}
	s.busy, s.onMatch, s.block = true, onMatch, 0
	defer s.release()
	s.scanAlone(data)
	return errors.Join(s.limits...)
}

// ScanBatch scans each block in turn as [Scanner.Scan] would, until onMatch
// returns false. It is faster than Scan where blocks are small.
func (s *Scanner) ScanBatch(blocks [][]byte, onMatch func(block int, m Match) bool) error {
	if s.busy {
		return errBusy
	}
	s.busy, s.onBatchMatch, s.block = true, onMatch, 0
	defer s.release()
	for more := true; more && s.block < len(blocks); {
		if rest := blocks[s.block:]; len(rest[0]) <= prefilter.MaxPiece {
			more = s.scanTogether(rest)
		} else {
			more = s.scanAlone(rest[0])
			s.block++
		}
	}
	return errors.Join(s.limits...)
}

// release lets go of what belongs to the caller.
func (s *Scanner) release() {
	s.busy, s.onMatch, s.onBatchMatch, s.limits = false, nil, nil, nil
	s.data, s.Data = nil, nil
}

// scanTogether scans as many of the blocks as fit on the stage.
func (s *Scanner) scanTogether(blocks [][]byte) (more bool) {
	const mostBlocks = 256
	s.stage.Reset()
	s.staged = s.staged[:0]
	for _, data := range blocks[:min(len(blocks), mostBlocks)] {
		if !s.stage.Fits(len(data)) {
			break
		}
		s.staged = append(s.staged, s.stage.Add(data, 0, len(data)))
	}
	s.stage.Search()
	for i, staged := range s.staged {
		if s.plan.eager > 0 || !s.stage.Quiet(staged) {
			s.begin(blocks[i])
			if !s.scanPiece(staged, 0, len(blocks[i])) {
				return false
			}
		}
		s.block++
	}
	return true
}

func (s *Scanner) scanAlone(data []byte) (more bool) {
	s.begin(data)
	for from := 0; ; from += prefilter.MaxPiece {
		to := min(from+prefilter.MaxPiece, len(data))
		if len(s.awake) == 0 && len(s.plan.hooks) == 0 { // no automaton runs, and none can be woken
			to = len(data)
		}
		if more := s.scanPiece(s.search(from, to), from, to); !more || to == len(data) {
			return more
		}
	}
}

// scanPiece handles a staged part of a block, and delivers the matches that
// nothing found later can precede.
func (s *Scanner) scanPiece(staged, from, to int) (more bool) {
	s.advance(staged, from, to)
	settled := to - len("\n") // a $ there is not yet decided
	if to == len(s.data) {
		s.finish()
		settled = math.MaxInt
	}
	if len(s.Candidates) > 0 || s.verdicts.input == s.input {
		s.judgeBlock(settled)
	}
	if len(s.Matches) == 0 {
		return true
	}
	s.Order()
	for i, m := range s.Matches {
		if m.End >= settled {
			s.Matches = slices.Delete(s.Matches, 0, i)
			return true
		}
		if !s.deliver(m) {
			return false
		}
	}
	s.Matches = s.Matches[:0]
	return true
}

func (s *Scanner) deliver(m machine.Match) (more bool) {
	t := &s.plan.traits[m.Pattern]
	if t.fixedLength {
		m.Start = m.End - int(t.length)
	}
	if s.onMatch != nil {
		return s.onMatch(Match{t.id, m.Start, m.End})
	}
	return s.onBatchMatch(s.block, Match{t.id, m.Start, m.End})
}
