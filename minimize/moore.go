package minimize

// moore is Moore's algorithm (1956). Each round keeps two states together only
// if they were together and so were their targets on every symbol. It ends with
// the first round that splits nothing, which can take n rounds.
//
// The textbook sorts the signatures. Here each round groups them by a fresh
// hash, so that a collision only puts a split off, and a round that splits
// nothing is checked exactly. A state alone in its block sits later rounds out.
func moore(g *graph, b *budget) (partition, error) {
	m := newMooreRounds(g, g.outlines())
	for !m.stable {
		if err := b.spend(m.round()); err != nil {
			return partition{}, err
		}
	}
	return m.partition, nil
}

type mooreRounds struct {
	partition
	g      *graph
	stable bool
	open   []state // the states that may share their block
	seed   uint64
	// hashBits lets a test force collisions.
	hashBits uint32
	// Scratch space of a round.
	group  []int32 // of each open state; at first its hash
	groups []mooreGroup
	table  []slot
	reused []bool // whether a group took over this block's number
}

// A mooreGroup is the open states of one block that have one hash.
type mooreGroup struct {
	first         state
	before, after int32 // its block
	shared        bool
}

// newMooreRounds starts from p, which is g.outlines() or finer.
func newMooreRounds(g *graph, p partition) *mooreRounds {
	n := g.len()
	m := &mooreRounds{partition: p, g: g, stable: p.count == n, hashBits: ^uint32(0)}
	m.open, m.group, m.reused = make([]state, n), make([]int32, n), make([]bool, n)
	for s := range m.open {
		m.open[s] = state(s)
	}
	return m
}

// round refines the partition once and returns the steps that it took.
func (m *mooreRounds) round() (steps int) {
	before := m.count
	steps = m.hashOpen()
	m.groupOpen()
	m.stable = len(m.groups) == len(m.open) || m.count == before && m.groupsAreExact()
	still := m.open[:0]
	for i, s := range m.open {
		group := &m.groups[m.group[i]]
		m.reused[group.before] = false
		m.of[s] = group.after
		if group.shared {
			still = append(still, s)
		}
	}
	m.open = still
	return steps
}

// hashOpen is a pass of its own, so that its cache misses overlap.
func (m *mooreRounds) hashOpen() (steps int) {
	var weights [256]uint64
	for i := range m.g.firstByte {
		m.seed++
		weights[i] = mix(m.seed)
	}
	of := m.of
	for i, s := range m.open {
		targets := m.g.targets(s)
		sum := uint64(of[s])
		for j, t := range targets {
			sum += uint64(of[t]) * weights[uint8(j)]
		}
		m.group[i] = int32(uint32(mix(sum)) & m.hashBits)
		steps += 2 + len(targets)
	}
	return steps
}

func (m *mooreRounds) groupOpen() {
	size := tableSize(len(m.open))
	if m.table == nil {
		m.table, m.groups = make([]slot, size), make([]mooreGroup, 0, len(m.open))
	} else {
		clear(m.table[:size])
	}
	table, groups, mask := m.table[:size], m.groups[:0], uint32(size-1)
	for i, s := range m.open {
		hash, block := uint32(m.group[i]), m.of[s]
		at := hash & mask
		for table[at].next != 0 && (table[at].hash != hash || groups[table[at].next-1].before != block) {
			at = (at + 1) & mask
		}
		if table[at].next == 0 {
			groups = append(groups, mooreGroup{first: s, before: block, after: m.newBlock(block)})
			table[at] = slot{hash, int32(len(groups))}
		} else {
			groups[table[at].next-1].shared = true
		}
		m.group[i] = table[at].next - 1
	}
	m.groups = groups
}

// newBlock numbers a part of the old block. The first part keeps its number.
func (m *mooreRounds) newBlock(old int32) int32 {
	if !m.reused[old] {
		m.reused[old] = true
		return old
	}
	m.count++
	return int32(m.count - 1)
}

func (m *mooreRounds) groupsAreExact() bool {
	for i, s := range m.open {
		if first := m.groups[m.group[i]].first; first != s && !m.together(m.g.targets(s), m.g.targets(first)) {
			return false
		}
	}
	return true
}
