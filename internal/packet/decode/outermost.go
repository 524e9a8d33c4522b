package decode

import "github.com/dpimatch/dpimatch/internal/capture/pcapfile"

// Outermost returns a frame from its first IP header on, or nil if it has none.
func Outermost(link pcapfile.LinkType, data []byte) []byte {
	if packet, status := findIP(linkLayer(link, data)); status == OK {
		return packet
	}
	return nil
}
