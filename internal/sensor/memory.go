package sensor

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/hugepage"
)

// MinEngineMemory is the least that an engine can work with.
const MinEngineMemory = 8 << 20

// unmanagedMemory is what Go's limit leaves out: mostly the program's own code.
const unmanagedMemory = 20 << 20

// A MemoryLimit bounds the whole process, in bytes. Zero stands for the
// engine's default, with the rules on top.
type MemoryLimit int64

// prepare readies the heap. In a virtual machine, huge pages take a third off the time of
// loading rules and half off that of a million flows, but are too coarse for a limit that the user set.
func (limit MemoryLimit) prepare() {
	if limit == 0 {
		hugepage.Reserve(inspect.DefaultMemoryLimit)
	}
}

// forEngines returns what the rules just loaded leave of the limit.
func (limit MemoryLimit) forEngines() int64 {
	if limit == 0 {
		return inspect.DefaultMemoryLimit
	}
	return int64(limit) - limit.liveHeap()
}

// enforce has the garbage collector keep to the limit, which the engines' own
// accounting cannot do. Call it whenever rules have been loaded.
func (limit MemoryLimit) enforce(s *Sensor) {
	live := limit.liveHeap()
	if limit == 0 {
		// The rules, which are what is live besides the engines' share, come on top of the
		// default. An eighth of that is left for what the runtime does not count.
		setRuntimeLimit(live - s.Stats().Memory + inspect.DefaultMemoryLimit/8*7)
		return
	}
	// A limit below what is in use would keep the collector running for nothing.
	setRuntimeLimit(max(int64(limit)-unmanagedMemory, live+unmanagedMemory))
}

// lift makes room for compiling new rules beside the old.
func (MemoryLimit) lift() { setRuntimeLimit(math.MaxInt64) }

func (limit MemoryLimit) liveHeap() int64 {
	if limit != 0 {
		runtime.GC() // to leave out the garbage of compiling; without a limit, a rough figure will do
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	return int64(heap[0].Value.Uint64())
}

func setRuntimeLimit(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(bytes)
	}
}

// A tide follows the memory that the engines hold. The garbage collector goes by allocation, of
// which a steady or idle run has none, so it would keep the memory of a past crowd of flows.
type tide struct{ high, last int64 }

// hasEbbed takes a sample, and reports whether memory has fallen to half its high mark, by enough
// to be worth a collection, and has stopped falling fast. The mark then starts anew.
func (t *tide) hasEbbed(held int64) bool {
	const worthwhile = 4 << 20
	settled := held >= t.last-t.last/16
	t.high, t.last = max(t.high, held), held
	if !settled || held > t.high/2 || t.high-held < worthwhile {
		return false
	}
	t.high = held
	return true
}

func releaseMemory() {
	hugepage.Withdraw()
	debug.FreeOSMemory()
}
