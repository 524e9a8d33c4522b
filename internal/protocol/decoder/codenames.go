package decoder

import (
	"strconv"
	"strings"
)

// CodeNames are the names of a protocol's codes, as alerts show them.
type CodeNames map[int64]string

// Of returns the name of a code, or else its number.
func (names CodeNames) Of(code int64) string {
	if name, ok := names[code]; ok {
		return name
	}
	return strconv.FormatInt(code, 10)
}

// InRules returns the same names for traffic.NumberInfo.
func (names CodeNames) InRules() map[string]int64 {
	codes := make(map[string]int64, len(names))
	for code, name := range names {
		codes[strings.ToLower(name)] = code
	}
	return codes
}
