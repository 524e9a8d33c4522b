package ftpdata

import (
	"net/netip"
	"time"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// timeout is how long a Tracker remembers what has no packets. It is Snort's for expected flows.
// A control connection that was idle for longer is picked up again at its next announcement.
const timeout = 5 * time.Minute

// A Tracker reads control connections, and tells which packets belong to the data connections
// that they announce. It must see all packets in order, before they are divided among workers or
// shards: what it finds then depends on the packets alone. The zero value with a Limit is ready.
type Tracker struct {
	Limit  int // in bytes; past it, what has been idle longest is forgotten
	Counts Counts

	controls map[ends]*control
	expected map[ends]*announcement
	// watched counts the keys of both maps by a port, and spares nearly all packets a look at them.
	watched [1 << 12]uint32
	idle    lru.List[entry]
	held    int
	now     traffic.Time
	serial  uint64
}

// Counts holds what a Tracker has missed.
type Counts struct {
	Evicted uint64 // control connections and announcements that were forgotten for the Limit
	Unseen  uint64 // files whose transfer the server began, on a connection that never came by
}

// ends names a connection. A caller's port of 0 stands for any.
type ends struct{ listener, caller netip.AddrPort }

// An entry is a control connection or an announcement in Tracker.idle.
type entry struct {
	idle     lru.Link[entry]
	deadline traffic.Time
	held     int
	forget   func()
}

// An announcement is a data connection that is expected, or has opened.
type announcement struct {
	entry
	transfer Transfer
	places   [2]ends // its keys in Tracker.expected
	// The server has begun the transfer; a packet of the connection has come; one with data has.
	started, seen, carried bool
}

// mapEntry is about what a key takes in one of a Tracker's maps.
const mapEntry = 2 * int(unsafe.Sizeof(ends{})+8)

func (a *announcement) size() int {
	return int(unsafe.Sizeof(*a)) + len(a.places)*mapEntry + cap(a.transfer.name)
}

// Held returns the bytes of memory that the tracker holds.
func (t *Tracker) Held() int { return t.held }

func (t *Tracker) watchers(port uint16) *uint32 { return &t.watched[int(port)%len(t.watched)] }

// Observe takes a TCP segment. If that belongs to an announced connection, it returns what is known
// of the transfer by now, which never changes and may go to another goroutine.
func (t *Tracker) Observe(p *traffic.Packet, now traffic.Time) *Transfer {
	dir, opens := opensControl(p)
	if !opens && *t.watchers(p.SrcPort)|*t.watchers(p.DstPort) == 0 {
		return nil
	}
	t.now = now
	src, dst := netip.AddrPortFrom(p.Src, p.SrcPort), netip.AddrPortFrom(p.Dst, p.DstPort)
	ways := [2]ends{traffic.ToServer: {dst, src}, traffic.ToClient: {src, dst}}
	for way, key := range ways {
		if c := t.controls[key]; c != nil {
			t.follow(c, traffic.Direction(way), p)
			return nil
		}
	}
	for way, key := range ways {
		if transfer := t.claim(key, traffic.Direction(way), p); transfer != nil {
			return transfer
		}
	}
	if opens && len(p.Payload) > 0 {
		t.follow(t.newControl(ways[dir]), dir, p)
	}
	return nil
}

func (t *Tracker) newControl(key ends) *control {
	if t.controls == nil {
		t.controls, t.expected = map[ends]*control{}, map[ends]*announcement{}
	}
	c := &control{ends: key}
	t.controls[key] = c
	*t.watchers(key.caller.Port())++
	c.forget = func() {
		delete(t.controls, key)
		*t.watchers(key.caller.Port())--
	}
	return c
}

// follow reads a packet of a control connection.
func (t *Tracker) follow(c *control, dir traffic.Direction, p *traffic.Packet) {
	t.readControl(c, dir, p)
	// A reset may be forged, so it ends nothing.
	if c.foreign || p.TCP.Flags&traffic.SYN != 0 || p.TCP.Flags&traffic.FIN != 0 && dir == traffic.ToClient {
		t.remove(&c.entry)
	} else {
		size := int(unsafe.Sizeof(*c)) + mapEntry + c.sides[0].size() + c.sides[1].size()
		if c.current != nil {
			size += c.current.size()
		}
		t.touch(&c.entry, size)
	}
	for t.held > t.Limit {
		t.Counts.Evicted++
		t.remove(t.idle.Oldest())
	}
}

func (t *Tracker) newAnnouncement(active bool) *announcement {
	t.serial++
	a := &announcement{transfer: Transfer{serial: t.serial, active: active}}
	a.forget = func() {
		if t.unlist(a); a.started && !a.seen && a.transfer.kind != listing {
			t.Counts.Unseen++
		}
	}
	return a
}

// expect files an announcement under one or two keys, in place of those that it had.
func (t *Tracker) expect(a *announcement, first, second ends) {
	t.unlist(a)
	a.places = [2]ends{first, second}
	for _, key := range a.places {
		if t.expected[key] == nil {
			*t.watchers(key.listener.Port())++
		}
		t.expected[key] = a
	}
	t.touch(&a.entry, a.size())
}

func (t *Tracker) unlist(a *announcement) {
	for _, key := range a.places {
		if t.expected[key] == a {
			delete(t.expected, key)
			*t.watchers(key.listener.Port())--
		}
	}
}

// claim returns the transfer that a packet belongs to, given which end is the listener, or nil.
func (t *Tracker) claim(key ends, dir traffic.Direction, p *traffic.Packet) *Transfer {
	opens := p.TCP.Flags&traffic.SYN != 0
	a, unbound := t.expected[key], t.expected[ends{key.listener, netip.AddrPortFrom(key.caller.Addr(), 0)}]
	switch {
	case unbound != nil && opens:
		a = unbound
		t.expect(a, key, key)
	case a == nil && unbound != nil && len(p.Payload) > 0:
		a = unbound // the capture lacks the handshake
	case a == nil:
		return nil
	}
	a.seen, a.carried = true, a.carried || len(p.Payload) > 0
	if t.touch(&a.entry, a.size()); a != unbound && a.carried && a.transfer.kind != unordered {
		t.remove(&a.entry) // with this packet, the connection's worker knows all
	}
	transfer := a.transfer
	transfer.FromListener = dir == traffic.ToClient
	return &transfer
}

func (t *Tracker) touch(e *entry, size int) {
	t.held, e.held, e.deadline = t.held+size-e.held, size, t.now.Add(timeout)
	t.idle.Touch(&e.idle, e)
}

func (t *Tracker) remove(e *entry) {
	t.held, e.held = t.held-e.held, 0
	e.idle.Remove()
	e.forget()
}

// Expire forgets what has been idle too long by now.
func (t *Tracker) Expire(now traffic.Time) {
	for e := t.idle.Oldest(); e != nil && e.deadline <= now; e = t.idle.Oldest() {
		t.remove(e)
	}
	if t.held == 0 {
		t.controls, t.expected = nil, nil // a map never shrinks
	}
}
