package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// Superset returns a regular pattern that matches wherever n does. It drops
// long lookarounds and conditions, lets atomic groups backtrack, and lets a
// backreference match any run of its group's bytes. A call becomes a copy of its
// group, within which a call of the same group matches anything.
func Superset(n *regex.Node) *regex.Node {
	w := widener{groups: map[int]Extent{}, room: roomForCalls}
	measureGroups(n, w.groups)
	return w.widen(n, 1)
}

// roomForCalls bounds the items that copies of groups add to a superset, since
// groups that each call the next twice would double it at each step.
const roomForCalls = 2000

type widener struct {
	groups  map[int]Extent
	calling []int // the groups that are being copied
	room    int
}

// widen returns the superset of n, which the repeats around it write out so many times.
func (w *widener) widen(n *regex.Node, copies int) *regex.Node {
	if n.Op == regex.OpRepeat {
		copies = timesWritten(n, copies)
	}
	switch {
	case n.Op == regex.OpBackref:
		return anyRun(w.groups[n.Group], n.Caseless)
	case n.Op == regex.OpCall:
		return w.call(n, copies)
	case n.Op == regex.OpAtomic:
		return w.widen(n.Subs[0], copies)
	case needsBacktracking(n), n.Op == regex.OpRepeat && n.Max == 0:
		return &regex.Node{Op: regex.OpEmpty}
	case len(n.Subs) == 0:
		return n
	default:
		return withSubs(n, func(sub *regex.Node) *regex.Node { return w.widen(sub, copies) })
	}
}

func (w *widener) call(n *regex.Node, copies int) *regex.Node {
	if slices.Contains(w.calling, n.Group) || !w.makeRoom(n.Callee, copies) {
		return anyRun(anything, false)
	}
	w.calling = append(w.calling, n.Group)
	copied := w.widen(n.Callee, copies)
	w.calling = w.calling[:len(w.calling)-1]
	return copied
}

// makeRoom accounts for copies of n, and reports whether they fit.
func (w *widener) makeRoom(n *regex.Node, copies int) bool {
	if w.room < 0 {
		return false
	}
	if n.Op == regex.OpRepeat {
		copies = timesWritten(n, copies)
	}
	w.room -= copies * max(len(n.Sets), 1)
	return w.room >= 0 && !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !w.makeRoom(sub, copies) })
}

func timesWritten(repeat *regex.Node, copies int) int {
	return min(copies*max(repeat.Min, repeat.Max, 1), roomForCalls+1)
}

// Outline returns a tiny superset of n: any run of its bytes.
func Outline(n *regex.Node) *regex.Node { return anyRun(Measure(n), false) }

func measureGroups(n *regex.Node, groups map[int]Extent) {
	if n.Op == regex.OpCapture {
		e := Measure(n)
		if other, shared := groups[n.Group]; shared { // by a branch reset
			e = e.Or(other)
		}
		groups[n.Group] = e
	}
	for _, sub := range n.Subs {
		measureGroups(sub, groups)
	}
}

// anyRun keeps only short counts, since long ones would multiply the states.
func anyRun(e Extent, caseless bool) *regex.Node {
	const longestCount = 4
	if caseless {
		e.Alphabet = bothCases(e.Alphabet)
	}
	if e.Max > longestCount {
		e.Max = regex.Unbounded
	}
	return &regex.Node{Op: regex.OpRepeat, Min: min(e.Min, longestCount), Max: e.Max, Subs: []*regex.Node{oneOf(e.Alphabet)}}
}

// The letters of each case lie in the second word of a ByteSet, 32 bits apart.
const upperCase = 0x07ff_fffe

func bothCases(set regex.ByteSet) regex.ByteSet {
	set = Lower(set)
	set[1] |= set[1] >> 32 & upperCase
	return set
}

// Lower returns the set with its ASCII letters in lower case.
func Lower(set regex.ByteSet) regex.ByteSet {
	set[1] = set[1]&^upperCase | set[1]&upperCase<<32
	return set
}
