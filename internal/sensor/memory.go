package sensor

import (
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
)

// LimitProcess has the garbage collector keep the whole process within limit,
// which the engines' own accounting cannot do. Rules that take more than a
// quarter of the limit come on top of it. Call it whenever rules have been loaded.
func (s *Sensor) LimitProcess(limit int64) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	rules := int64(heap[0].Value.Uint64()) - s.Stats().Memory
	debug.SetMemoryLimit(max(limit, rules+limit/4*3))
}

// UnlimitProcess makes room for compiling new rules beside the old.
func UnlimitProcess() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(math.MaxInt64)
	}
}
