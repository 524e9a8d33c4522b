package decoder

import (
	"math/rand/v2"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A packet is Arrivals for one packet, whose bytes all equal its number.
type packet struct{ data []byte }

func (p *packet) InHand() *traffic.Chunk {
	chunk := &traffic.Chunk{Data: p.data}
	if len(p.data) > 0 {
		chunk.Marks = []traffic.Mark{{Origin: traffic.Origin{Number: uint64(p.data[0]), Frames: new(traffic.KeptFrame)}}}
	}
	return chunk
}

func TestTrailsFollowTheirBytes(t *testing.T) {
	random, current, e := rand.New(rand.NewPCG(1, 0)), new(packet), NewEnv(nil)
	e.Follow(current)
	var a, b Buffer
	for step := range 2000 {
		a, b = b, a
		switch random.IntN(6) {
		case 0:
			a.Drop(e, random.IntN(len(a)+1))
		case 1:
			a = a[:random.IntN(len(a)+1)]
		case 2:
			a.Set(e, b[random.IntN(len(b)+1):])
		default:
			current.data = make([]byte, random.IntN(300))
			for i := range current.data {
				current.data[i] = byte(step)
			}
			a.Append(e, current.data)
		}
		for i, c := range a {
			if marks := e.AppendMarks(nil, a[i:i+1]); len(marks) != 1 || marks[0].Number != uint64(c) {
				t.Fatalf("step %d: byte %d is from packet %d, but has the marks %v", step, i, c, marks)
			}
		}
	}
	if e.Held <= cap(a)+cap(b) {
		t.Error("the trails are not counted as held")
	}
	a.Release(e)
	b.Release(e)
	if e.Held != 0 || len(e.trails) != 0 {
		t.Errorf("%d bytes and %d trails remain", e.Held, len(e.trails))
	}
}
