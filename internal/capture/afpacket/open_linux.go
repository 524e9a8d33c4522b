package afpacket

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	blockBytes = 256 << 10 // holds four of the 64 KiB packets that offloading makes
	minBlocks  = 4
	// headroom is kept before each packet, for a VLAN tag or a cooked header.
	headroom = 16
)

// Open sets the interface to promiscuous mode and returns its rings, which
// stay empty until Start.
func Open(options Options) ([]*Ring, error) {
	var rings []*Ring
	fail := func(err error) ([]*Ring, error) {
		for _, ring := range rings {
			ring.Close()
		}
		if errors.Is(err, unix.EPERM) || errors.Is(err, unix.EACCES) {
			err = errors.New("live capture needs CAP_NET_RAW: run as root, give it with " +
				"'setcap cap_net_raw+ep dpimatch', or pipe 'tcpdump -U -w -' into 'dpimatch -pcap -'")
		}
		return nil, fmt.Errorf("interface %s: %w", options.Interface, err)
	}
	device, err := findDevice(options.Interface)
	if err != nil {
		return fail(err)
	}
	count := max(1, options.Rings)
	for range count {
		ring := &Ring{device: device, socket: -1}
		rings = append(rings, ring)
		if err := ring.open(max(minBlocks, int(options.Bytes/blockBytes)/count)); err != nil {
			return fail(err)
		}
	}
	if err := joinFanout(rings); err != nil {
		return fail(fmt.Errorf("sharing packets among rings: %w", err))
	}
	return rings, nil
}

type device struct {
	name  string
	index int // 0 for any
	link  traffic.LinkType
}

func findDevice(name string) (device, error) {
	if name == "any" {
		return device{name: name, link: traffic.LinkLinuxSLL}, nil
	}
	socket, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return device{}, err
	}
	defer unix.Close(socket)
	request, err := unix.NewIfreq(name)
	if err != nil || unix.IoctlIfreq(socket, unix.SIOCGIFINDEX, request) != nil {
		return device{}, noSuchInterface()
	}
	found := device{name: name, index: int(request.Uint32()), link: traffic.LinkLinuxSLL}
	if unix.IoctlIfreq(socket, unix.SIOCGIFFLAGS, request) == nil && request.Uint16()&unix.IFF_UP == 0 {
		return device{}, errors.New("it is down")
	}
	if err := unix.IoctlIfreq(socket, unix.SIOCGIFHWADDR, request); err != nil {
		return device{}, err
	}
	switch request.Uint16() {
	case unix.ARPHRD_ETHER, unix.ARPHRD_LOOPBACK:
		found.link = traffic.LinkEthernet
	case unix.ARPHRD_IEEE80211_RADIOTAP:
		found.link = traffic.LinkRadiotap
	}
	return found, nil
}

func noSuchInterface() error {
	names := []string{"any"}
	all, _ := net.Interfaces() // the list is only a help
	for _, other := range all {
		names = append(names, other.Name)
	}
	return fmt.Errorf("there is none of that name; choose from %s", strings.Join(names, ", "))
}

// open leaves the ring bound but stopped, so that it holds no packet that
// belongs to another ring of its group.
func (r *Ring) open(blocks int) (err error) {
	kind := unix.SOCK_RAW
	if r.device.link == traffic.LinkLinuxSLL {
		kind = unix.SOCK_DGRAM // the kernel strips whatever link header there is
	}
	if r.socket, err = unix.Socket(unix.AF_PACKET, kind|unix.SOCK_CLOEXEC, 0); err != nil {
		return err
	}
	if err := errors.Join(
		r.Stop(),
		unix.SetsockoptInt(r.socket, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V3),
		unix.SetsockoptInt(r.socket, unix.SOL_PACKET, unix.PACKET_RESERVE, headroom),
	); err != nil {
		return err
	}
	err = unix.SetsockoptTpacketReq3(r.socket, unix.SOL_PACKET, unix.PACKET_RX_RING, &unix.TpacketReq3{
		Block_size: blockBytes, Block_nr: uint32(blocks),
		Frame_size: blockBytes, Frame_nr: uint32(blocks), // version 3 packs frames of any size
		Retire_blk_tov: uint32(Latency.Milliseconds()),
	})
	if err == nil {
		r.memory, err = unix.Mmap(r.socket, 0, blocks*blockBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		return fmt.Errorf("making a ring of %d MB: %w", blocks*blockBytes>>20, err)
	}
	everyProtocol := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
	if err := unix.Bind(r.socket, &unix.SockaddrLinklayer{Protocol: everyProtocol, Ifindex: r.device.index}); err != nil {
		return err
	}
	if r.device.index == 0 {
		return nil
	}
	return unix.SetsockoptPacketMreq(r.socket, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP,
		&unix.PacketMreq{Ifindex: int32(r.device.index), Type: unix.PACKET_MR_PROMISC})
}

// joinFanout puts the rings in a group whose number the kernel picks, so that
// no other process can be in it by chance.
func joinFanout(rings []*Ring) error {
	if len(rings) == 1 {
		return nil
	}
	// Fragments lack ports: only whole datagrams hash to their flow's ring.
	const mode = (unix.PACKET_FANOUT_HASH | unix.PACKET_FANOUT_FLAG_DEFRAG) << 16
	first := rings[0].socket
	if err := unix.SetsockoptInt(first, unix.SOL_PACKET, unix.PACKET_FANOUT, asInt(mode|unix.PACKET_FANOUT_FLAG_UNIQUEID<<16)); err != nil {
		return err
	}
	group, err := unix.GetsockoptInt(first, unix.SOL_PACKET, unix.PACKET_FANOUT)
	for _, ring := range rings[1:] {
		if err == nil {
			err = unix.SetsockoptInt(ring.socket, unix.SOL_PACKET, unix.PACKET_FANOUT, asInt(mode|uint32(group&0xffff)))
		}
	}
	return err
}

func asInt(bits uint32) int { return int(int32(bits)) }
