// Package byteclass groups the bytes that an automaton cannot tell apart, so
// that its table needs one column for each group.
package byteclass

import "github.com/dpimatch/dpimatch/regex"

// A Partition divides the 256 bytes into byte classes.
type Partition []regex.ByteSet

// Whole returns the partition with a single class.
func Whole() Partition { return append(make(Partition, 0, 16), regex.ByteSet{}.Complement()) }

// Split cuts each class that lies partly in set.
func (p *Partition) Split(set regex.ByteSet) {
	for i, class := range *p {
		if inside := class.Intersect(set); inside != class && inside != (regex.ByteSet{}) {
			(*p)[i] = class.Intersect(set.Complement())
			*p = append(*p, inside)
		}
	}
}

// Table maps each byte to the index of its class.
func (p Partition) Table() (classOf [256]uint8) {
	for i := 1; i < len(p); i++ {
		for b := range p[i].All() {
			classOf[b] = uint8(i)
		}
	}
	return classOf
}
