package minimize

import "slices"

// symbolBuckets sorts the targets of some states' arcs by symbol, in time that
// does not depend on the size of the alphabet.
type symbolBuckets struct {
	symbols []uint8 // those that occur
	states  []state
	end     [256]int32 // of each symbol's bucket in states
}

type bucketOrder bool

const (
	inSymbolOrder bucketOrder = true
	inAnyOrder    bucketOrder = false
)

func (b *symbolBuckets) fill(a *arcs, from []state, order bucketOrder) {
	for _, symbol := range b.symbols {
		b.end[symbol] = 0
	}
	b.symbols = b.symbols[:0]
	for _, s := range from {
		for _, symbol := range a.symbols(s) {
			if b.end[symbol] == 0 {
				b.symbols = append(b.symbols, symbol)
			}
			b.end[symbol]++
		}
	}
	if order == inSymbolOrder {
		slices.Sort(b.symbols)
	}
	total := int32(0)
	for _, symbol := range b.symbols {
		b.end[symbol], total = total, total+b.end[symbol]
	}
	if int(total) > cap(b.states) {
		b.states = make([]state, min(2*int(total), len(a.target)))
	}
	b.states = b.states[:total]
	for _, s := range from {
		targets := a.targets(s)
		for i, symbol := range a.symbols(s) {
			b.states[b.end[symbol]] = targets[i]
			b.end[symbol]++
		}
	}
}

// bucket returns the targets on b.symbols[i].
func (b *symbolBuckets) bucket(i int) []state {
	if i == 0 {
		return b.states[:b.end[b.symbols[0]]]
	}
	return b.states[b.end[b.symbols[i-1]]:b.end[b.symbols[i]]]
}
