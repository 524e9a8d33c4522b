package inspect

import "fmt"

// DefaultMemoryLimit is the memory limit of an engine whose Options set none.
const DefaultMemoryLimit = 1 << 30

const (
	minMemoryLimit  = 8 << 20
	minWorkerMemory = 8 << 20 // well above the buffers that each worker has outside the limit
	maxWorkers      = 1024
	maxQueue        = 12 << 20
	largeLimit      = 256 << 20 // past which a smaller share will do for garbage
	reserve         = 20 << 20  // for the program's code, the runtime, and buffers of fixed size
)

// Options adjusts an Engine. The zero value is ready for use.
type Options struct {
	// Workers is the number of goroutines among which the flows are shared. With 0 or 1, all work
	// is done within the calls to the engine. A low MemoryLimit lowers it.
	Workers int
	// Shard restricts the engine to a share of the flows.
	Shard Shard
	// Filter, unless it is nil, restricts the engine to some frames.
	Filter *Filter
	// Search, unless it is nil, runs in place of the rules, which should be an empty set.
	Search *Search
	// Datasets, unless it is nil, holds what rules add to datasets, beyond Flush and the engine's end.
	Datasets *Datasets
	// MemoryLimit bounds, in bytes, what the engine holds for flows, reassembly, fragments, protocol
	// parsing, thresholds and queues. At the limit, the flow that has been idle longest is inspected
	// and evicted. A seventh or more is left for garbage: set GOMEMLIMIT as well to hold a whole
	// process to a size. It is at least 8 MiB, or 0 for the default.
	MemoryLimit int64
	// Checksums drops packets whose IP, TCP, UDP or ICMP checksum is wrong.
	Checksums bool
	// Matches, Payload and Frames fill in the fields Match, Payload and Frames of each Alert.
	// Frames costs a copy of every frame.
	Matches, Payload, Frames bool

	// Details fills in the fields FlowID and Details of each Alert. It costs each flow a copy of
	// its latest heads or hellos, which are read only when a rule matches.
	Details bool

	// ReuseAlert passes the same *Alert every time, which saves allocating one. The function
	// that receives it must then copy it to keep it.
	ReuseAlert bool
}

// A Shard is share number Index, from 0, of Count disjoint shares of the flows. A flow falls into
// the same share on every machine. The zero Shard is all flows.
type Shard struct{ Index, Count int }

func (o *Options) validate() error {
	switch {
	case o.Workers < 0 || o.Workers > maxWorkers:
		return fmt.Errorf("%d workers: the number must be from 1 to %d", o.Workers, maxWorkers)
	case o.Shard != Shard{} && (o.Shard.Index < 0 || o.Shard.Index >= o.Shard.Count):
		return fmt.Errorf("there is no shard %d of %d: shards count from 0", o.Shard.Index, o.Shard.Count)
	case o.MemoryLimit != 0 && o.MemoryLimit < minMemoryLimit:
		return fmt.Errorf("a memory limit of %d bytes is too low: the least is %d MiB", o.MemoryLimit, minMemoryLimit>>20)
	}
	return nil
}

// A budget divides the memory limit. All but workers are bytes.
type budget struct{ workers, perWorker, fragments, thresholds, transfers, queue int }

func (o *Options) budget() budget {
	limit := int(o.MemoryLimit)
	if limit == 0 {
		limit = DefaultMemoryLimit
	}
	held := max(limit/4, limit/4*3-reserve) + max(0, limit-largeLimit)/9
	b := budget{fragments: held / 16, thresholds: held / 32, transfers: held / 64, queue: min(held/8, maxQueue)}
	flows := held - b.fragments - b.thresholds - b.transfers - b.queue
	b.workers = max(1, min(o.Workers, flows/minWorkerMemory))
	b.perWorker = flows / b.workers
	return b
}
