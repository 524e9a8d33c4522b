package decode

import (
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Outermost returns a frame from its first IP header on, or nil if it has none.
func Outermost(link traffic.LinkType, data []byte) []byte {
	if packet, status := findIP(linkLayer(link, data)); status == OK {
		return packet
	}
	return nil
}
