package afpacket

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Ring is a circle of blocks that the kernel fills and one goroutine reads.
type Ring struct {
	device device
	socket int
	memory []byte
	next   int // offset of the block to read
	frame  traffic.Frame
	drops  atomic.Uint64
}

type blockHeader struct {
	_, _ uint32
	unix.TpacketHdrV1
}

type packetHeader struct {
	unix.Tpacket3Hdr
	from unix.RawSockaddrLinklayer
}

// Read waits up to the timeout for a block of packets, gives each to handle, and
// returns how many there were. A frame is valid during its call only.
func (r *Ring) Read(timeout time.Duration, handle func(*traffic.Frame) error) (int, error) {
	block := r.memory[r.next : r.next+blockBytes]
	header := (*blockHeader)(unsafe.Pointer(&block[0]))
	ready := func() bool { return atomic.LoadUint32(&header.Block_status)&unix.TP_STATUS_USER != 0 }
	if !ready() {
		if err := r.wait(timeout); err != nil || !ready() {
			return 0, err
		}
	}
	count, offset := int(header.Num_pkts), header.Offset_to_first_pkt
	var err error
	for i := 0; i < count && err == nil; i++ {
		packet := (*packetHeader)(unsafe.Pointer(&block[offset]))
		// Loopback shows each packet twice: as it leaves and as it arrives.
		if packet.from.Hatype != unix.ARPHRD_LOOPBACK || packet.from.Pkttype != unix.PACKET_OUTGOING {
			r.fillFrame(packet, block[offset:])
			err = handle(&r.frame)
		}
		offset += packet.Next_offset
	}
	atomic.StoreUint32(&header.Block_status, unix.TP_STATUS_KERNEL)
	r.next = (r.next + blockBytes) % len(r.memory)
	return count, err
}

// fillFrame rebuilds the frame as it was captured. The kernel reports a VLAN tag, or the fields of
// a cooked header, beside the packet; they are written into the headroom before it.
func (r *Ring) fillFrame(packet *packetHeader, slot []byte) {
	const cookedBytes, macBytes, tagBytes = 16, 12, 4
	start, end := int(packet.Mac), int(packet.Mac)+int(packet.Snaplen)
	switch {
	case r.device.link == traffic.LinkLinuxSLL:
		start -= cookedBytes
		binary.BigEndian.PutUint16(slot[start:], uint16(packet.from.Pkttype))
		binary.BigEndian.PutUint16(slot[start+2:], packet.from.Hatype)
		binary.BigEndian.PutUint16(slot[start+4:], uint16(packet.from.Halen))
		copy(slot[start+6:], packet.from.Addr[:])
		binary.NativeEndian.PutUint16(slot[start+14:], packet.from.Protocol)
	case r.device.link == traffic.LinkEthernet && packet.Status&unix.TP_STATUS_VLAN_VALID != 0:
		tagType := uint16(unix.ETH_P_8021Q)
		if packet.Status&unix.TP_STATUS_VLAN_TPID_VALID != 0 {
			tagType = packet.Hv1.Vlan_tpid
		}
		start -= tagBytes
		copy(slot[start:start+macBytes], slot[start+tagBytes:])
		binary.BigEndian.PutUint16(slot[start+macBytes:], tagType)
		binary.BigEndian.PutUint16(slot[start+macBytes+2:], uint16(packet.Hv1.Vlan_tci))
	}
	r.frame = traffic.Frame{
		Time:   traffic.Time(int64(packet.Sec)*int64(time.Second) + int64(packet.Nsec)),
		Link:   r.device.link,
		Length: int(packet.Len) + int(packet.Mac) - start,
		Data:   slot[start:end],
	}
}

// wait sleeps until a block is ready. A link that goes down is waited for, as
// the kernel resumes when it returns; an interface that is removed is an error.
func (r *Ring) wait(timeout time.Duration) error {
	watched := [1]unix.PollFd{{Fd: int32(r.socket), Events: unix.POLLIN}}
	if _, err := unix.Poll(watched[:], int(timeout.Milliseconds())); err != nil && !errors.Is(err, unix.EINTR) {
		return fmt.Errorf("interface %s: %w", r.device.name, err)
	}
	if watched[0].Revents&unix.POLLERR != 0 {
		_, _ = unix.GetsockoptInt(r.socket, unix.SOL_SOCKET, unix.SO_ERROR) // reading it clears it
	}
	if watched[0].Revents&unix.POLLIN == 0 {
		address, _ := unix.Getsockname(r.socket)
		if bound, ok := address.(*unix.SockaddrLinklayer); ok && bound.Ifindex < 0 {
			return fmt.Errorf("interface %s: it has been removed", r.device.name)
		}
	}
	return nil
}

// Start admits packets.
func (r *Ring) Start() error {
	return unix.SetsockoptInt(r.socket, unix.SOL_SOCKET, unix.SO_DETACH_FILTER, 0)
}

// Stop admits no more packets. Those admitted become readable within twice Latency.
func (r *Ring) Stop() error {
	refuseAll := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}
	return unix.SetsockoptSockFprog(r.socket, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 1, Filter: &refuseAll})
}

// Drops returns how many packets have found the ring full. Any goroutine may
// call it. The kernel counts in 32 bits, so call it now and then.
func (r *Ring) Drops() uint64 {
	sinceLast, err := unix.GetsockoptTpacketStatsV3(r.socket, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return r.drops.Load()
	}
	return r.drops.Add(uint64(sinceLast.Drops))
}

// Close releases the ring.
func (r *Ring) Close() {
	if r.memory != nil {
		_ = unix.Munmap(r.memory)
	}
	unix.Close(r.socket)
}
