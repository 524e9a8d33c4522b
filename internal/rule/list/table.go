package list

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"iter"
	"math/bits"
)

// records holds a list's entries one after another, as a compiled file does too. Each
// is a key and a value, and each of those has its length before it, as a varint.
type records []byte

func (r *records) add(key, value []byte) {
	*r = append(binary.AppendUvarint(*r, uint64(len(key))), key...)
	*r = append(binary.AppendUvarint(*r, uint64(len(value))), value...)
}

// cut splits off the first key or value.
func (r records) cut() (field []byte, rest records, ok bool) {
	length, size := binary.Uvarint(r)
	if size <= 0 || length > uint64(len(r)-size) {
		return nil, nil, false
	}
	end := size + int(length)
	return r[size:end:end], r[end:], true
}

// A table finds records by key. It is a hash table with linear probing, at most half full,
// so a lookup reads about one slot and one record however many there are. Unlike a map
// it holds no pointers, and costs 16 to 32 bytes an entry beside the entry itself.
//
// It never changes, so goroutines may share it. A nil table is empty.
type table struct {
	records records
	slots   []slot
	seed    maphash.Seed
}

// A slot points to a record. It is empty if its tag is 0.
type slot struct {
	tag    uint32 // the top of the key's hash, made odd
	offset uint32
}

// A tie says which of two records with the same key counts.
type tie bool

const (
	firstWins tie = false
	lastWins  tie = true
)

var errDamaged = errors.New("the list's compiled form is damaged")

func newTable(all records, rule tie) (*table, error) {
	fields := 0
	for rest := all; len(rest) > 0; fields++ {
		var ok bool
		if _, rest, ok = rest.cut(); !ok {
			return nil, errDamaged
		}
	}
	if fields%2 != 0 || len(all) > maxBytes {
		return nil, errDamaged
	}
	t := &table{records: all, slots: make([]slot, 1<<bits.Len(uint(fields))), seed: maphash.MakeSeed()}
	for offset, key := range all.keys() {
		if s, tag := t.find(key); s.tag == 0 || rule == lastWins {
			*s = slot{tag, offset}
		}
	}
	return t, nil
}

// keys yields each record's offset and key.
func (r records) keys() iter.Seq2[uint32, []byte] {
	return func(yield func(uint32, []byte) bool) {
		for rest := r; len(rest) > 0; {
			key, value, _ := rest.cut()
			if !yield(uint32(len(r)-len(rest)), key) {
				return
			}
			_, rest, _ = value.cut()
		}
	}
}

// find returns the key's slot, or else the empty one where it belongs.
func (t *table) find(key []byte) (s *slot, tag uint32) {
	hash := maphash.Bytes(t.seed, key)
	tag = uint32(hash>>32) | 1
	for i := hash; ; i++ {
		s = &t.slots[i&uint64(len(t.slots)-1)]
		if s.tag == 0 {
			return s, tag
		}
		if s.tag == tag {
			if known, _, _ := t.records[s.offset:].cut(); bytes.Equal(known, key) {
				return s, tag
			}
		}
	}
}

func (t *table) get(key []byte) (value []byte, found bool) {
	if t == nil {
		return nil, false
	}
	s, _ := t.find(key)
	if s.tag == 0 {
		return nil, false
	}
	_, rest, _ := t.records[s.offset:].cut()
	value, _, _ = rest.cut()
	return value, true
}

// all yields each key once, in the order of the records.
func (t *table) all(yield func(key []byte) bool) {
	if t == nil {
		return
	}
	for offset, key := range t.records.keys() {
		if s, _ := t.find(key); s.offset == offset && !yield(key) {
			return
		}
	}
}
