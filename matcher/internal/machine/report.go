package machine

import (
	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/codec"
)

// Pattern is the index of a pattern in its database.
type Pattern uint32

// Tail is the index of a tail in its engine. A tail is the long counted run with
// which a pattern ends, such as that of USER [^\n]{500}; the head is what precedes it.
type Tail uint32

// A Report says what it means that a machine accepts. It is made by [MatchOf],
// [SupersetOf], [CandidateOf] or [HeadOf], and packed so that tables stay small:
//
//	 31 30 29                   0
//	| kind | Pattern or Tail     |
type Report struct{ bits uint32 }

type reportKind uint8

const (
	ofMatch reportKind = iota
	ofSuperset
	ofHead
	ofCandidate
	reportKinds
)

const kindShift = 30

func newReport(kind reportKind, index uint32) Report { return Report{uint32(kind)<<kindShift | index} }

// MatchOf returns the report that p matches.
func MatchOf(p Pattern) Report { return newReport(ofMatch, uint32(p)) }

// SupersetOf returns the report that a regular superset of p matches. The
// backtracker has yet to decide whether p does.
func SupersetOf(p Pattern) Report { return newReport(ofSuperset, uint32(p)) }

// CandidateOf is like [SupersetOf] for a stream, which needs each match of the superset and its start.
func CandidateOf(p Pattern) Report { return newReport(ofCandidate, uint32(p)) }

// HeadOf returns the report that the head before t matches. The tail has yet to
// be checked.
func HeadOf(t Tail) Report { return newReport(ofHead, uint32(t)) }

func (r Report) kind() reportKind { return reportKind(r.bits >> kindShift) }
func (r Report) index() uint32    { return r.bits & (1<<kindShift - 1) }

// Superset returns the pattern of a report that [SupersetOf] made.
func (r Report) Superset() (p Pattern, ok bool) { return Pattern(r.index()), r.kind() == ofSuperset }

// Counts says how many patterns and tails there are for reports to name.
type Counts struct{ Patterns, Tails int }

// Code writes or reads a report that is within the counts.
func (r *Report) Code(c *codec.Codec, counts Counts) {
	kind, index := r.kind(), r.index()
	codec.Index(c, &kind, int(reportKinds), "kind of report")
	if kind == ofHead {
		codec.Index(c, &index, counts.Tails, "tail")
	} else {
		codec.Index(c, &index, counts.Patterns, "pattern")
	}
	if c.Reading() {
		*r = newReport(kind, index)
	}
}

// A label is a [dfa.Label] whose ID has been looked up.
type label struct {
	report      Report
	late, atEnd bool
}

// appendLabels adds labels, whose IDs are indexes into reports, to a machine's list.
func appendLabels(list []label, labels []dfa.Label, reports []Report) ([]label, span) {
	from := len(list)
	for _, l := range labels {
		list = append(list, label{reports[l.ID], l.Late, l.AtEnd})
	}
	return list, span{uint32(from), uint32(len(list))}
}

func relabel(labels []label, r Report) {
	for i := range labels {
		labels[i].report = r
	}
}

func codeLabels(c *codec.Codec, labels *[]label, counts Counts) {
	codec.Each(c, labels, func(l *label) {
		l.report.Code(c, counts)
		codec.Bools(c, &l.late, &l.atEnd)
	})
}
