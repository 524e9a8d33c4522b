// Package afpacket captures packets on Linux from a ring that it shares with
// the kernel (AF_PACKET, TPACKET_V3), without cgo and without a system call
// for each packet. It never sends.
package afpacket

import "time"

// Options describes the rings to open on one interface.
type Options struct {
	// Interface is a name such as "eth0", or "any" for all.
	Interface string
	// Rings is how many rings share the traffic. The kernel keeps a flow on
	// one of them, by a hash of its outermost addresses and ports.
	Rings int
	// Bytes is the size of all the rings together.
	Bytes int64
}

// Latency is how long the kernel may keep a packet before a Ring can read it.
const Latency = 25 * time.Millisecond
