package inspect

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// unknownLinks counts the frames of one capture, by link type, that could not be decoded for their type.
type unknownLinks map[traffic.LinkType]uint64

// err returns the error of a capture with so many packets, or nil.
func (u unknownLinks) err(packets uint64) error {
	const maxNamed = 8
	if len(u) == 0 {
		return nil
	}
	var names []string
	var lost uint64
	for _, link := range slices.Sorted(maps.Keys(u)) {
		names, lost = append(names, strconv.Itoa(int(link))), lost+u[link]
	}
	if len(names) > maxNamed {
		names = append(names[:maxNamed], "...")
	}
	subject := "link type " + names[0] + " is"
	if len(names) > 1 {
		subject = "link types " + strings.Join(names, ", ") + " are"
	}
	return fmt.Errorf("%s not supported: %d of %d packets were not inspected", subject, lost, packets)
}
