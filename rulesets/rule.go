package rulesets

import (
	"fmt"
	"strings"
)

// A Rule is one signature: a header that selects traffic, and options that
// test it.
type Rule struct {
	Action Action
	// Protocol is the header's protocol or service in lower case, such as
	// "tcp" or "http".
	Protocol string
	// The sets are never nil. Rules that spell a set alike share one pointer.
	SrcAddrs, DstAddrs *AddressSet
	SrcPorts, DstPorts *PortSet
	Direction          Direction
	Dialect            Dialect

	GID, SID, Rev  uint32
	Message        string // valid UTF-8, without quotes and escapes
	Classification string // the description of the rule's classtype, if any
	Priority       int    // 1 is the most urgent; 0 if the rule has none

	// Options holds the options in order, except those that became the fields
	// above: msg, gid, sid, rev, classtype, priority and enable.
	Options []Option

	File string
	Line int    // where Text begins, from 1
	Text string // the rule as written, which may span lines

	tuning tuning
	indent int        // bytes before Text on its first line
	rivals dialectSet // those that fit as well as Dialect does
}

// MayBe reports whether the rule's Dialect is only a guess, and d another that fits as well.
func (r *Rule) MayBe(d Dialect) bool { return r.rivals>>d&1 != 0 }

// An Option is one "name:value;" of a rule's body.
type Option struct {
	Name string // in lower case
	// Value is as written, quotes and escapes included, less the space around
	// it and any line breaks. It is empty for an option that has none.
	Value  string
	Offset int // of the name, in the rule's Text
}

// Problem returns a Problem that lies at an offset in the rule's Text.
func (r *Rule) Problem(offset int, cause string) Problem {
	before := r.Text[:max(0, min(offset, len(r.Text)))]
	column := len(before) - strings.LastIndexByte(before, '\n')
	breaks := strings.Count(before, "\n")
	if breaks == 0 {
		column += r.indent
	}
	return Problem{File: r.File, Line: r.Line + breaks, Column: column, SID: r.SID, Cause: cause}
}

// An Action is what a rule asks for when it matches.
type Action uint8

// The actions. Each dialect's synonyms, such as block and rejectboth, map to these.
const (
	Alert Action = iota
	Log
	Pass
	Drop
	Reject
)

func (a Action) String() string {
	return nameOf(a, "alert", "log", "pass", "drop", "reject")
}

// A Direction is the arrow in a rule's header.
type Direction uint8

// The directions.
const (
	OneWay      Direction = iota // ->
	EitherWay                    // <>
	Transaction                  // =>, which lets one rule test a request and its response
)

func (d Direction) String() string { return nameOf(d, "->", "<>", "=>") }

func nameOf[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprint(uint8(value))
}

// A Problem is a fault at a place in a file.
type Problem struct {
	File   string
	Line   int    // from 1; 0 if the fault is the whole file's
	Column int    // in bytes, from 1; 0 if unknown
	SID    uint32 // of the rule concerned; 0 if unknown
	Cause  string
}

// Error formats the problem as "file:line:column: sid N: cause".
func (p Problem) Error() string {
	text := p.File
	if p.Line > 0 {
		text += fmt.Sprintf(":%d", p.Line)
	}
	if p.Column > 0 {
		text += fmt.Sprintf(":%d", p.Column)
	}
	if p.SID != 0 {
		text += fmt.Sprintf(": sid %d", p.SID)
	}
	return text + ": " + p.Cause
}
