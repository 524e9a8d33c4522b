package pcapfile

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// IsMagic reports whether a file that starts with four bytes is a pcap or pcapng capture.
func IsMagic(magic string) bool {
	_, isPcap := pcapVariants[magic]
	return isPcap || magic == sectionMagic
}

// foreignFormats names other kinds of capture by their first bytes.
var foreignFormats = []struct{ magic, name string }{
	{"GMBU", "Network Monitor"}, {"RTSS", "Network Monitor"}, {"snoop\x00\x00\x00", "snoop"},
	{"XCP\x00", "NetXRay or Sniffer"}, {"TRSNIFF data", "Sniffer"}, {"\x7fver", "OmniPeek"},
}

// unknownFormat says what a file is that starts with head.
func unknownFormat(head []byte) error {
	name := ""
	for _, format := range foreignFormats {
		if strings.HasPrefix(string(head), format.magic) {
			name = format.name
		}
	}
	switch {
	case name != "":
	case isERF(head):
		name = "an Endace card (ERF)"
	case strings.HasPrefix(string(head), "PK\x03\x04"):
		return fmt.Errorf("%w: it is a zip archive", ErrFormat)
	default:
		return ErrFormat
	}
	return fmt.Errorf("%w: it is %w %s; convert it with editcap -F pcapng IN OUT", ErrFormat, ErrForeign, name)
}

// isERF reports whether head is made of ERF records. The format has no magic number, so their
// headers must be plausible: times from 1995 on and within a day, a known type, a length that leads to the next.
//
//	0         4        8     9      10             12      14
//	fraction  seconds  type  flags  record length  losses  length on the wire
func isERF(head []byte) bool {
	const headerSize, lastType, from1995, day = 16, 48, 788918400, 24 * 60 * 60
	records, first := 0, int64(0)
	for ; len(head) >= headerSize; records++ {
		seconds, kind, size := int64(binary.LittleEndian.Uint32(head[4:])), head[8]&0x7f, int(binary.BigEndian.Uint16(head[10:]))
		if records == 0 {
			first = seconds
		}
		if seconds < from1995 || max(seconds-first, first-seconds) > day || kind == 0 || kind > lastType || size < headerSize {
			return false
		}
		if size >= len(head) {
			return records > 0 || size == len(head)
		}
		head = head[size:]
	}
	return records > 1
}
