package flow

import "hash/maphash"

// An index finds flows by key: a hash table with linear probing, at most half full.
//
// A Go map made a million flows slow, because the garbage collector followed its pointers in hash
// order, with a cache miss for each. Here the slots hold numbers, and the pointers stay in the
// order of allocation.
type index[S any] struct {
	seed  maphash.Seed // random, so that a sender cannot make keys collide
	slots []slot       // a power of two of them
	flows []*Flow[S]   // by id; 0 is not used
	free  []uint32     // ids that are not in use
	count int
}

// A slot is empty if its id is 0.
type slot struct{ hash, id uint32 }

// indexEntry is the most bytes that an index takes for each flow that it has held at once:
// four slots just after growing, two pointers as append may double flows, and a free id.
const indexEntry = 4*8 + 2*8 + 4

func (x *index[S]) hash(key *Key) uint32 { return key.Hash(x.seed) }

func (x *index[S]) wrap(i uint32) uint32 { return i & uint32(len(x.slots)-1) }

// locate returns the slot that has key, or else an empty one.
func (x *index[S]) locate(key *Key, hash uint32) uint32 {
	for i := x.wrap(hash); ; i = x.wrap(i + 1) {
		if s := x.slots[i]; s.id == 0 || s.hash == hash && x.flows[s.id].key.equals(key) {
			return i
		}
	}
}

func (x *index[S]) find(key *Key) *Flow[S] {
	if x.count == 0 {
		return nil
	}
	return x.flows[x.slots[x.locate(key, x.hash(key))].id]
}

// insert adds f unless its key is taken, and returns the flow that has the key then.
func (x *index[S]) insert(f *Flow[S]) *Flow[S] {
	if 2*(x.count+1) > len(x.slots) {
		x.grow()
	}
	hash := x.hash(&f.key)
	at := x.locate(&f.key, hash)
	if taken := x.slots[at].id; taken != 0 {
		return x.flows[taken]
	}
	x.count++
	id := uint32(len(x.flows))
	if n := len(x.free); n > 0 {
		id, x.free = x.free[n-1], x.free[:n-1]
		x.flows[id] = f
	} else {
		x.flows = append(x.flows, f)
	}
	x.slots[at] = slot{hash, id}
	return f
}

func (x *index[S]) place(s slot) {
	i := x.wrap(s.hash)
	for x.slots[i].id != 0 {
		i = x.wrap(i + 1)
	}
	x.slots[i] = s
}

func (x *index[S]) grow() {
	old := x.slots
	if old == nil {
		x.seed, x.flows = maphash.MakeSeed(), []*Flow[S]{nil}
	}
	x.slots = make([]slot, max(2*len(old), 64))
	for _, s := range old {
		if s.id != 0 {
			x.place(s)
		}
	}
}

// remove takes out a flow. If it was the last with its key, that moves back the slots whose probes had passed over it.
func (x *index[S]) remove(f *Flow[S]) {
	hole := x.locate(&f.key, x.hash(&f.key))
	id := x.slots[hole].id
	link := &x.flows[id]
	for *link != f {
		link = &(*link).twin
	}
	if *link = f.twin; x.flows[id] != nil {
		return
	}
	x.free = append(x.free, id)
	x.count--
	for i := x.wrap(hole + 1); x.slots[i].id != 0; i = x.wrap(i + 1) {
		if x.wrap(i-x.slots[i].hash) >= x.wrap(i-hole) {
			x.slots[hole], hole = x.slots[i], i
		}
	}
	x.slots[hole] = slot{}
	if len(x.slots) > keptSlots && 32*x.count < len(x.slots) {
		x.shrink()
	}
}

// keptSlots is the size up to which an index is not worth shrinking.
const keptSlots = 1 << 13

// shrink gives up the memory that a past crowd of flows needed. Those that remain get new ids.
func (x *index[S]) shrink() {
	slots, flows := x.slots, x.flows
	x.slots, x.flows, x.free = make([]slot, len(slots)/8), make([]*Flow[S], 1, 1+x.count), nil
	for _, s := range slots {
		if s.id != 0 {
			x.place(slot{s.hash, uint32(len(x.flows))})
			x.flows = append(x.flows, flows[s.id])
		}
	}
}
