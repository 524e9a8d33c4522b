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
	driver
	db           *Database
	backtracking backtrack.Machine
	decided      patternSet // those on which the backtracker has run
	verdicts     verdicts
	limits       []error // of the scan under way
	pieceEnds    []int   // for each block in the scratch, what Scratch.Add returned
	tally        tally
	tallied      uint64 // the input that the tally is of
	busy         bool
	backtracked  uint64
	located      []reported // by FindAll
	reported     reported   // to the callback that is running
	groups       Groups

	// The scan under way calls one of these.
	onMatch      func(Match) bool
	onBatchMatch func(int, Match) bool
	block        int
}

// NewScanner returns a scanner for the database.
func (db *Database) NewScanner() *Scanner {
	s := &Scanner{db: db, backtracking: backtrack.Machine{Budget: db.options.StepBudget}}
	s.init(db.engine)
	return s
}

// Backtracked returns how many times the scanner has run the backtracker, on one pattern
// and one block. A pattern that is not regular needs it only where its superset's DFA has matched.
func (s *Scanner) Backtracked() uint64 { return s.backtracked }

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
	s.data, s.work.Data = nil, nil
}

// scanTogether scans as many of the blocks as fit in the scratch.
func (s *Scanner) scanTogether(blocks [][]byte) (more bool) {
	const mostBlocks = 256
	s.scratch.Reset()
	s.pieceEnds = s.pieceEnds[:0]
	for _, data := range blocks[:min(len(blocks), mostBlocks)] {
		if !s.scratch.Fits(len(data)) {
			break
		}
		s.pieceEnds = append(s.pieceEnds, s.scratch.Add(data, 0, len(data)))
	}
	s.scratch.Search()
	for i, pieceEnd := range s.pieceEnds {
		if s.engine.eager > 0 || s.engine.combinations != nil || !s.scratch.NoHits(pieceEnd) {
			s.begin(blocks[i])
			if !s.scanPiece(pieceEnd, 0, len(blocks[i])) {
				return false
			}
		}
		s.block++
	}
	return true
}

// scanAlone scans one block of any size, a piece at a time.
func (s *Scanner) scanAlone(data []byte) (more bool) {
	s.begin(data)
	for from := 0; ; from += prefilter.MaxPiece {
		to := min(from+prefilter.MaxPiece, len(data))
		if len(s.awake) == 0 && len(s.engine.actions) == 0 { // no automaton runs, and none can be woken
			to = len(data)
		}
		if more := s.scanPiece(s.search(from, to), from, to); !more || to == len(data) {
			return more
		}
	}
}

// scanPiece runs the units over a piece of a block that the prefilter has marked,
// and delivers the matches that nothing found later can precede.
func (s *Scanner) scanPiece(pieceEnd, from, to int) (more bool) {
	s.advance(pieceEnd, from, to)
	// Matches that end from settled on must wait. If the piece ends in a \n, only
	// the next can tell whether a $ holds before it.
	settled := to - len("\n")
	if to == len(s.data) {
		s.finish()
		settled = math.MaxInt
	}
	if len(s.work.SupersetMatches) > 0 || s.verdicts.input == s.input {
		s.backtrackBlock(settled)
	}
	if s.engine.combinations != nil {
		s.combineBlock(settled)
	}
	if len(s.work.Matches) == 0 {
		return true
	}
	s.work.Order()
	for i, m := range s.work.Matches {
		if m.End >= settled {
			s.work.Matches = slices.Delete(s.work.Matches, 0, i)
			return true
		}
		if !s.deliver(m) {
			return false
		}
	}
	s.work.Matches = s.work.Matches[:0]
	return true
}

func (s *Scanner) deliver(m machine.Match) (more bool) {
	t := &s.engine.traits[m.Pattern]
	if t.flags&Quiet != 0 {
		return true
	}
	if t.flags&WithStart == 0 {
		m.Start = machine.NoStart // it may have been tracked for a minimum length
	} else if t.fixedLength {
		m.Start = m.End - int(t.length)
	}
	s.reported = reported{m, leftmostOrigin}
	if s.onMatch != nil {
		return s.onMatch(Match{t.id, m.Start, m.End})
	}
	return s.onBatchMatch(s.block, Match{t.id, m.Start, m.End})
}
