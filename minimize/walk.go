package minimize

import (
	"fmt"

	"github.com/dpimatch/dpimatch/dfa"
)

// A CycleError is the refusal of an algorithm that takes acyclic automata only.
type CycleError struct {
	// State lies on the cycle. It is numbered as in the input.
	State dfa.State
	// Prefix leads from the start to State, and Loop from there back to it.
	Prefix, Loop []byte
}

func (e *CycleError) Error() string {
	return fmt.Sprintf("the automaton has a cycle: %s leads to state %d, and %s from there back to it",
		excerpt(e.Prefix), e.State, excerpt(e.Loop))
}

func excerpt(word []byte) string {
	const shown = 40
	if len(word) > shown {
		return fmt.Sprintf("%+q... (%d bytes)", word[:shown], len(word))
	}
	return fmt.Sprintf("%+q", word)
}

// A visit is a state on the path of a depth-first walk.
type visit struct {
	state state
	arc   int32 // the next one to follow
}

type cyclePolicy bool

const (
	refuseCycles cyclePolicy = true
	allowCycles  cyclePolicy = false
)

// postorder walks g depth-first and finishes each state after all its targets,
// save those that close a cycle.
func (g *graph) postorder(b *budget, cycles cyclePolicy, finish func(state)) error {
	const unseen, onPath, finished = 0, 1, 2
	status := make([]uint8, g.len())
	status[g.start] = onPath
	path := []visit{{g.start, g.first[g.start]}}
	for len(path) > 0 {
		top := &path[len(path)-1]
		if top.arc == g.first[top.state+1] {
			status[top.state] = finished
			finish(top.state)
			path = path[:len(path)-1]
			if err := b.poll(1 + g.degree(top.state)); err != nil {
				return err
			}
			continue
		}
		t := g.target[top.arc]
		top.arc++
		if status[t] == unseen {
			status[t] = onPath
			path = append(path, visit{t, g.first[t]})
		} else if status[t] == onPath && cycles == refuseCycles {
			return g.cycleError(path, t)
		}
	}
	return nil
}

// cycleError names the cycle that a path closes by returning to s.
func (g *graph) cycleError(path []visit, s state) error {
	word, entry := make([]byte, len(path)), 0
	for i, v := range path {
		word[i] = g.firstByte[g.symbol[v.arc-1]]
		if v.state == s {
			entry = i
		}
	}
	if g.origin != nil {
		s = g.origin[s]
	}
	return &CycleError{State: s, Prefix: word[:entry:entry], Loop: word[entry:]}
}
