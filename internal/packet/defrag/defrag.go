// Package defrag joins the fragments of IPv4 and IPv6 datagrams.
//
// Where fragments overlap, the bytes that came first win. A datagram that stays incomplete is
// handed over as far as it reaches without a hole, so that holding back a fragment hides nothing before it.
package defrag

import (
	"net/netip"
	"time"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Timeout is how long a datagram waits after its latest fragment: the longer of Linux's two defaults.
const Timeout = 60 * time.Second

// maxSpare bounds the datagrams that are kept for reuse.
const maxSpare = 16

// A Datagram is the result of joining fragments. It is valid until the next call to its Table.
type Datagram struct {
	Data                  []byte // an IP packet that is no fragment; empty if the first fragment is missing
	Number                uint64 // of the latest fragment
	Time                  traffic.Time
	Frames                *traffic.KeptFrame
	traffic.Encapsulation // of the latest fragment
}

// Counts holds what a Table could not join.
type Counts struct {
	Oversized uint64 // fragments that reach past 64 KiB
	Conflicts uint64 // fragments that overlap others with different bytes
}

type key struct {
	src, dst netip.Addr
	vlans    traffic.VLANs
	id       uint32
	proto    traffic.IPProto // IPv4 only
}

// A Table holds incomplete datagrams. The zero value is ready.
type Table struct {
	Counts Counts

	partials map[key]*partial
	order    lru.List[partial]
	spare    []*partial
	held     int
	result   Datagram
}

// Held returns the bytes of memory in incomplete datagrams.
func (t *Table) Held() int { return t.held }

// Add takes a fragment, and returns its datagram if that is now complete. Frames may be nil.
func (t *Table) Add(p *traffic.Packet, frames *traffic.KeptFrame, now traffic.Time) *Datagram {
	if int(p.IP.FragOffset)+len(p.Payload) > maxPayload {
		t.Counts.Oversized++
		return nil
	}
	d := t.find(p)
	t.order.Touch(&d.link, d)
	d.deadline = now.Add(Timeout)
	t.held -= d.size()
	if conflict := d.add(p, frames); conflict {
		t.Counts.Conflicts++
	}
	t.held += d.size()
	if !d.complete() {
		return nil
	}
	return t.remove(d)
}

// Overlaps reports whether a fragment has bytes for a place that an earlier one has filled.
func (t *Table) Overlaps(p *traffic.Packet) bool {
	d, start := t.partials[keyOf(p)], int(p.IP.FragOffset)
	if d == nil {
		return false
	}
	i := d.firstPast(start)
	return i < len(d.pieces) && d.pieces[i].start < start+len(p.Payload)
}

func keyOf(p *traffic.Packet) key {
	k := key{src: p.Src, dst: p.Dst, vlans: p.VLANs, id: p.IP.ID}
	if p.IP.Version == 4 {
		k.proto = p.Proto
	}
	return k
}

func (t *Table) find(p *traffic.Packet) *partial {
	k := keyOf(p)
	d := t.partials[k]
	if d != nil {
		return d
	}
	if n := len(t.spare); n > 0 {
		d, t.spare = t.spare[n-1], t.spare[:n-1]
	} else {
		d = new(partial)
	}
	d.reset(k)
	if t.partials == nil {
		t.partials = map[key]*partial{}
	}
	t.partials[k] = d
	t.held += d.size()
	return d
}

// Expired gives up a datagram whose time has passed, and returns nil if there is none.
func (t *Table) Expired(now traffic.Time) *Datagram {
	if d := t.order.Oldest(); d != nil && d.deadline <= now {
		return t.remove(d)
	}
	return nil
}

// Evict gives up the datagram that has waited longest, and returns nil if there is none.
func (t *Table) Evict() *Datagram {
	if d := t.order.Oldest(); d != nil {
		return t.remove(d)
	}
	return nil
}

func (t *Table) remove(d *partial) *Datagram {
	t.result = Datagram{Data: d.join(t.result.Data[:0]), Number: d.number, Time: d.time, Frames: d.frames, Encapsulation: d.around}
	t.held -= d.size()
	d.link.Remove()
	delete(t.partials, d.key)
	if len(t.spare) < maxSpare {
		t.spare = append(t.spare, d)
	}
	return &t.result
}
