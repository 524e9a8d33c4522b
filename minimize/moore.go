package minimize

// moore is Moore's algorithm (1956). Each round keeps two states together only
// if they were together and so were their targets on every symbol. It ends with
// the first round that splits nothing, which can take n rounds.
//
// Signatures are grouped by a register where the textbook sorts them, and a
// state that is alone in its block takes no part in later rounds.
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
	// Scratch space of a round.
	seen   *register
	group  []int32 // of each open state
	groups []mooreGroup
	reused []bool // whether a group took over this block's number
}

// A mooreGroup is the open states that have one signature.
type mooreGroup struct {
	block  int32
	shared bool
}

// newMooreRounds starts from p, which is g.outlines() or finer.
func newMooreRounds(g *graph, p partition) *mooreRounds {
	n := g.len()
	m := &mooreRounds{partition: p, g: g, seen: newRegister(0)}
	m.open, m.group, m.reused = make([]state, n), make([]int32, n), make([]bool, n)
	for s := range m.open {
		m.open[s] = state(s)
	}
	m.stable = m.count == n
	return m
}

// round refines the partition once and returns the steps that it took.
func (m *mooreRounds) round() (steps int) {
	before := m.count
	m.seen.reset(min(len(m.open), 4*m.count))
	m.groups = m.groups[:0]
	var buffer [1 + 256]int32
	for i, s := range m.open {
		targets := m.g.targets(s)
		signature := buffer[:1+len(targets)]
		signature[0] = m.of[s]
		for j, t := range targets {
			signature[1+j] = m.of[t]
		}
		group, isNew := m.seen.number(signature)
		if m.group[i] = group; isNew {
			m.groups = append(doubled(m.groups, 1), mooreGroup{block: m.newBlock(m.of[s])})
		} else {
			m.groups[group].shared = true
		}
		steps += len(signature)
	}
	still := m.open[:0]
	for i, s := range m.open {
		group := m.groups[m.group[i]]
		m.reused[m.of[s]] = false
		if m.of[s] = group.block; group.shared {
			still = append(still, s)
		}
	}
	m.open, m.stable = still, m.count == before || len(still) == 0
	return steps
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
