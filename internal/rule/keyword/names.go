package keyword

import "slices"

//go:generate go run ./gen table.go ../../../docs/keywords.md

// Names returns what an option can be called, sorted, without the older spellings of buffers.
func Names() []string { return slices.Compact(slices.Sorted(slices.Values(keywordNames()))) }
