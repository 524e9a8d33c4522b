package machine

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

// plainOrder is the plain twin of Queue.Add and Queue.Order.
func plainOrder(added []Match, once []bool) (kept []Match) {
	slices.SortFunc(added, func(a, b Match) int {
		return cmp.Or(a.End-b.End, int(a.Pattern)-int(b.Pattern), a.Start-b.Start)
	})
	for _, m := range added {
		if !slices.ContainsFunc(kept, func(k Match) bool { return k.Pattern == m.Pattern && (once[m.Pattern] || k.End == m.End) }) {
			kept = append(kept, m)
		}
	}
	return kept
}

func TestQueueOrdersAndDrops(t *testing.T) {
	random, once := rand.New(rand.NewPCG(1, 0)), []bool{true, false, true, false}
	q, other := NewQueue(once), NewQueue(once)
	for range 300 {
		q.Reset()
		added := make([]Match, random.IntN(1+random.IntN(200))) // long lists defeat the insertion sort
		for i := range added {
			added[i] = Match{Pattern(random.IntN(len(once))), random.IntN(3), 3 + random.IntN(40)}
			q.Add(MatchOf(added[i].Pattern), added[i].Start, added[i].End)
			if random.IntN(20) == 0 { // a stream goes on with another scanner
				var saved Snapshot
				q.Save(&saved)
				q, other = other, q
				q.Reset()
				q.Restore(&saved)
			}
		}
		q.Order()
		if want := plainOrder(added, once); !slices.Equal(q.Matches, want) {
			t.Fatalf("%v, want %v", q.Matches, want)
		}
	}
}

func TestQueueKeepsKindsApart(t *testing.T) {
	q := NewQueue([]bool{true})
	q.Reset()
	for _, end := range []int{5, 9} {
		q.Add(MatchOf(0), 1, end+10)
		q.Add(SupersetOf(0), 2, end)
		q.Add(CandidateOf(0), 3, end)
		q.Add(HeadOf(0), NoStart, end)
	}
	if !slices.Equal(q.Matches, []Match{{0, 1, 15}}) || !slices.Equal(q.SupersetMatches, []Match{{0, 2, 5}}) ||
		!slices.Equal(q.Candidates, []Match{{0, 3, 5}, {0, 3, 9}}) || !slices.Equal(q.Heads, []Head{{0, 5}, {0, 9}}) {
		t.Errorf("matches %v, of supersets %v, candidates %v, heads %v", q.Matches, q.SupersetMatches, q.Candidates, q.Heads)
	}
	if q.Unwanted(MatchOf(0), 15) || !q.Unwanted(MatchOf(0), 16) || !q.Unwanted(CandidateOf(0), 16) || !q.Unwanted(SupersetOf(0), 6) || q.Unwanted(HeadOf(0), 99) {
		t.Error("the wrong reports are unwanted")
	}
	q.Reset()
	if q.Unwanted(MatchOf(0), 16) {
		t.Error("a match of the last input still counts")
	}
}
