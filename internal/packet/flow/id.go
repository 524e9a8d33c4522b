package flow

import (
	"encoding/binary"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Key returns the flow's key.
func (f *Flow[S]) Key() Key { return f.key }

// ID names the flow by its key, the microsecond of its start and the VLANs of its first packet, alike on every machine.
// It is never 0 and has 51 bits, as Suricata's flow_id has, so that JavaScript reads it exactly.
func (f *Flow[S]) ID(first traffic.VLANs) uint64 {
	var b [56]byte
	k := &f.key
	for i, word := range [...]uint64{k.lower.high, k.lower.low, k.higher.high, k.higher.low, k.rest, uint64(f.Facts.Start / 1000), uint64(first)} {
		binary.BigEndian.PutUint64(b[8*i:], word)
	}
	return max(xxh3.Hash(b[:])>>(64-51), 1)
}

// An Extent bounds one flow's packets: they have its key, and a number from First to Last.
// Last is the largest number until the flow ends.
type Extent struct {
	Key         Key
	First, Last uint64
}
