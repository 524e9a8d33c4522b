package protocol

import (
	"maps"
	"slices"
)

// Events returns the names of all the events that protocols can raise, sorted.
func Events() []string { return slices.Sorted(maps.Keys(events)) }
