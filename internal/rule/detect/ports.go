package detect

import (
	"iter"
	"math/rand/v2"

	"github.com/dpimatch/dpimatch/rulesets"
)

// portClasses maps each port to the lowest one that every header treats alike, so that
// few routes are distinct. If rules name only 80 and 1024:65535, the classes are 0, 80 and 1024.
type portClasses [1 << 16]uint16

// classifyPorts takes time linear in the sets' ranges. Each set gets a random 128-bit mark, and a
// port's signature is the exclusive or of the marks of the sets that hold it (Zobrist hashing).
func classifyPorts(headerGroups []*headerGroup) *portClasses {
	type signature struct{ high, low uint64 }
	xor := func(a, b signature) signature { return signature{a.high ^ b.high, a.low ^ b.low} }
	changes := map[int]signature{} // from the port before
	var isEdge [1<<16 + 1]bool
	seen := map[*rulesets.PortSet]bool{}
	for _, group := range headerGroups {
		for _, set := range [...]*rulesets.PortSet{group.src, group.dst} {
			if seen[set] {
				continue
			}
			seen[set] = true
			mark := signature{rand.Uint64(), rand.Uint64()}
			for first, last := range set.Ranges() {
				for _, edge := range [...]int{int(first), int(last) + 1} {
					changes[edge], isEdge[edge] = xor(changes[edge], mark), true
				}
			}
		}
	}
	ports, lowest := new(portClasses), map[signature]uint16{}
	var current signature
	for port := range ports {
		if port > 0 && !isEdge[port] {
			ports[port] = ports[port-1]
			continue
		}
		current = xor(current, changes[port])
		if _, ok := lowest[current]; !ok {
			lowest[current] = uint16(port)
		}
		ports[port] = lowest[current]
	}
	return ports
}

// fewPorts is the most ports under which a header group is filed.
const fewPorts = 16

// narrowPorts returns a few ports, one of which a route must have at either end for the header
// to fit, or nil.
func (h *header) narrowPorts() []uint16 {
	const withPorts = 1<<overTCP | 1<<overUDP | 1<<overSCTP
	if !h.services.Empty() || h.transports != anyTransport && h.transports&^withPorts != 0 {
		return nil
	}
	if ports := listPorts(h.dst); ports != nil {
		return ports
	}
	return listPorts(h.src)
}

// listPorts returns nil for a set of more than fewPorts.
func listPorts(set *rulesets.PortSet) (ports []uint16) {
	for first, last := range set.Ranges() {
		for port := int(first); port <= int(last); port++ {
			if len(ports) == fewPorts {
				return nil
			}
			ports = append(ports, uint16(port))
		}
	}
	return ports
}

// A portIndex finds the header groups that may fit a route. A block list brings thousands, each
// for one port.
type portIndex struct {
	wide   []*headerGroup
	narrow map[uint16][]*headerGroup
}

func (x *portIndex) add(group *headerGroup) {
	ports := group.narrowPorts()
	if group.isNarrow = ports != nil; !group.isNarrow {
		x.wide = append(x.wide, group)
	}
	for _, port := range ports {
		x.narrow[port] = append(x.narrow[port], group)
	}
}

// candidates yields the header groups that may fit, some perhaps twice.
func (x *portIndex) candidates(r route) iter.Seq[*headerGroup] {
	return func(yield func(*headerGroup) bool) {
		for _, groups := range [...][]*headerGroup{x.wide, x.narrow[r.src], x.narrow[r.dst]} {
			for _, group := range groups {
				if !yield(group) {
					return
				}
			}
		}
	}
}
