package rulesets

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A PortSet is a set of TCP or UDP ports.
type PortSet struct {
	all   bool
	spans spans
	// bitmap has a bit for each port, if the spans are too many to search quickly.
	bitmap *[1 << 16 / 64]uint64
}

// IsAny reports whether the set holds every port.
func (s *PortSet) IsAny() bool { return s.all }

// Contains reports whether the set holds port.
func (s *PortSet) Contains(port uint16) bool {
	if s.bitmap != nil {
		return s.bitmap[port/64]>>(port%64)&1 != 0
	}
	return s.all || s.spans.contains(point{low: uint64(port)})
}

// Ranges yields the first and last port of each run in the set, in order.
func (s *PortSet) Ranges() iter.Seq2[uint16, uint16] {
	return func(yield func(first, last uint16) bool) {
		for _, run := range s.spans {
			if !yield(uint16(run.first.low), uint16(run.last.low)) {
				return
			}
		}
	}
}

var allPorts = spans{{last: point{low: math.MaxUint16}}}

const maxSearchedPortSpans = 16

func newPortSet(s spans, _ spelling) *PortSet {
	set := &PortSet{all: slices.Equal(s, allPorts), spans: s}
	if len(s) > maxSearchedPortSpans {
		set.bitmap = new([1 << 16 / 64]uint64)
		for _, run := range s {
			for port := run.first.low; port <= run.last.low; port++ {
				set.bitmap[port/64] |= 1 << (port % 64)
			}
		}
	}
	return set
}

// appendPorts appends a port, or a range "first:last" that may lack one end.
func appendPorts(to spans, text string) (spans, error) {
	from, upTo, isRange := strings.Cut(text, ":")
	if !isRange {
		upTo = from
	}
	first, err1 := strconv.ParseUint(cmp.Or(from, "0"), 10, 16)
	last, err2 := strconv.ParseUint(cmp.Or(upTo, "65535"), 10, 16)
	if err1 != nil || err2 != nil || last < first || from+upTo == "" {
		return nil, fmt.Errorf("%s is not a port from 0 to 65535, or a range low:high", quote(text))
	}
	return append(to, span{point{low: first}, point{low: last}}), nil
}
