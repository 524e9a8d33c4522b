package flow

import "testing"

func TestIndexShrinksAfterACrowd(t *testing.T) {
	const crowd, stayEvery = 100_000, 1000
	var x index[struct{}]
	flows := make([]Flow[struct{}], crowd)
	for i := range flows {
		flows[i].key.lower.low = uint64(i)
		x.insert(&flows[i])
	}
	for i := range flows {
		if i%stayEvery != 0 {
			x.remove(&flows[i])
		}
	}
	if size := max(len(x.slots), cap(x.flows), cap(x.free)); size > keptSlots {
		t.Errorf("%d flows take %d entries", x.count, size)
	}
	for i := range flows {
		if found := x.find(&flows[i].key); (found == &flows[i]) != (i%stayEvery == 0) {
			t.Fatalf("flow %d: found %v", i, found)
		}
	}
}
