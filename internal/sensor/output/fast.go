// Package output writes alerts: as Snort's fast lines, as Suricata's EVE
// records, and as a capture of their packets.
package output

import (
	"net/netip"
	"strconv"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Format appends an alert to a buffer, as one line.
type Format func(line []byte, alert *inspect.Alert) []byte

// Formats holds the formats by name.
var Formats = map[string]Format{"fast": AppendFast, "json": AppendJSON}

// AppendFast appends the line that Snort's alert_fast would write.
func AppendFast(line []byte, a *inspect.Alert) []byte { return appendFast(line, a, colour.Off) }

func appendFast(line []byte, a *inspect.Alert, paint colour.Painter) []byte {
	rule, style := a.Rule, PriorityStyle(a.Rule.Priority)
	_, month, day := a.Time.Date()
	line = append(appendDigits(line, int(month), 2), '/')
	line = append(appendDigits(line, day, 2), '-')
	line = appendClock(line, a.Time)
	line = appendNumber(line, " [**] [", rule.GID)
	line = appendNumber(line, ":", rule.SID)
	line = appendNumber(line, ":", rule.Rev)
	line = safetext.Append(paint.Begin(append(line, `] "`...), style), rule.Message)
	line = append(paint.Begin(append(paint.End(line, style), '"'), colour.Faint), " [**]"...)
	if rule.Classification != "" {
		line = append(safetext.Append(append(line, " [Classification: "...), rule.Classification), ']')
	}
	line = append(appendNumber(line, " [Priority: ", rule.Priority), ']')
	line = append(paint.End(line, colour.Faint), " {"...)
	if isICMP(a) {
		line = append(line, "ICMP"...) // Snort's name for both versions
	} else {
		line = append(line, a.ProtocolName()...)
	}
	withPorts := a.Src.Port() != 0 || a.Dst.Port() != 0
	line = appendEndpoint(paint.Begin(append(line, "} "...), HostStyle), a.Src, withPorts)
	line = appendEndpoint(append(line, " -> "...), a.Dst, withPorts)
	return append(paint.End(line, HostStyle), '\n')
}

func isICMP(a *inspect.Alert) bool {
	proto := traffic.IPProto(a.Protocol)
	return proto == traffic.ProtoICMP || proto == traffic.ProtoICMPv6
}

// appendEndpoint puts no brackets around an IPv6 address, as Snort puts none.
func appendEndpoint(line []byte, end netip.AddrPort, withPort bool) []byte {
	if line = end.Addr().AppendTo(line); withPort {
		return appendNumber(line, ":", end.Port())
	}
	return line
}

func appendNumber[T uint8 | uint16 | uint32 | uint64 | int](line []byte, before string, n T) []byte {
	return strconv.AppendUint(append(line, before...), uint64(n), 10)
}

func appendClock(line []byte, t time.Time) []byte {
	hour, minute, second := t.Clock()
	line = append(appendDigits(line, hour, 2), ':')
	line = append(appendDigits(line, minute, 2), ':')
	line = append(appendDigits(line, second, 2), '.')
	return appendDigits(line, t.Nanosecond()/1000, 6)
}

func appendDigits(line []byte, n, width int) []byte {
	line = append(line, "000000"[:width]...)
	for i := len(line) - 1; i >= len(line)-width; i, n = i-1, n/10 {
		line[i] += byte(n % 10)
	}
	return line
}
