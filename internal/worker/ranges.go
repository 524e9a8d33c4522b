package worker

import (
	"bytes"
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Suricata joins a file that HTTP has brought in ranges, and runs the rules on the whole. The ranges
// may come on different connections, and so to different workers. Each therefore travels like a hit,
// and they are joined where hits are merged, in the same order for any number of workers.

const (
	maxJoining  = 16 << 20    // bytes of all the parts that wait
	maxParts    = 1024        // of one file
	partTimeout = time.Minute // as in Suricata
)

// A part is a range of a file, with what the rules need if it turns out to be the last.
type part struct {
	*httpmsg.Part
	rules   *detect.Ruleset
	flow    traffic.Flow
	state   *detect.FlowState
	matched []*detect.Rule // on the part itself, so that its response does not alert twice
}

// passPart passes on the range that a message has, if any, after the hits on it.
func (w *worker) passPart(m *traffic.Message, payload []byte, hits []detect.Hit) {
	span, ok := httpmsg.RangeIn(m)
	rules := w.detector.Ruleset
	if !ok || w.flow.State.rules.Bypassed || !rules.ReadsJoinedFiles() {
		return
	}
	found := httpmsg.PartIn(m, span)
	if found == nil {
		if m.Offset == 0 && !m.Early {
			w.tally.unjoined++
		}
		return
	}
	hit := w.describe()
	if w.options.Details {
		w.addDetails(&hit, payload, m)
	}
	hit.part = &part{Part: found, rules: rules, flow: w.flow.Facts, state: w.flow.State.rules.Variables()}
	for _, h := range hits {
		hit.part.matched = append(hit.part.matched, h.Rule)
	}
	w.out.add(&hit)
}

// A joiner stands between the merged hits and their delivery.
type joiner struct {
	options  Options
	deliver  func(*Hit)
	files    map[fileKey]*partialFile
	order    lru.List[partialFile]
	held     int
	detector *detect.Detector // made for the first file
	unjoined atomic.Uint64    // the files dropped at a limit
}

type fileKey struct {
	name string
	size int64
}

type partialFile struct {
	key    fileKey
	link   lru.Link[partialFile]
	parts  []*httpmsg.Part // by their first byte
	held   int
	latest traffic.Time
}

func (j *joiner) take(hit *Hit) {
	if hit.part == nil {
		j.deliver(hit)
		return
	}
	for f := j.order.Oldest(); f != nil && (j.held > maxJoining || hit.Time > f.latest.Add(partTimeout)); f = j.order.Oldest() {
		if hit.Time <= f.latest.Add(partTimeout) {
			j.unjoined.Add(1)
		}
		j.drop(f)
	}
	f := j.add(hit.part.Part, hit.Time)
	if whole := f.join(); whole != nil {
		j.drop(f)
		j.inspect(hit, whole)
	} else if len(f.parts) == maxParts {
		j.unjoined.Add(1)
		j.drop(f)
	}
}

func (j *joiner) add(p *httpmsg.Part, now traffic.Time) *partialFile {
	key := fileKey{p.File, p.Size}
	f := j.files[key]
	if f == nil {
		f = &partialFile{key: key}
		j.files[key] = f
	}
	j.order.Touch(&f.link, f)
	i, _ := slices.BinarySearchFunc(f.parts, p.First+1, func(old *httpmsg.Part, at int64) int { return cmp.Compare(old.First, at) })
	f.parts, f.latest = slices.Insert(f.parts, i, p), now
	f.held, j.held = f.held+p.Held(), j.held+p.Held()
	return f
}

func (j *joiner) drop(f *partialFile) {
	f.link.Remove()
	delete(j.files, f.key)
	j.held -= f.held
}

// join returns the file, or nil if it has a hole.
func (f *partialFile) join() []byte {
	var end int64
	for _, p := range f.parts {
		if p.First <= end {
			end = max(end, p.Last+1)
		}
	}
	if end < f.key.size {
		return nil
	}
	whole := make([]byte, f.key.size)
	for _, p := range slices.Backward(f.parts) {
		copy(whole[p.First:], p.Data)
	}
	return whole
}

// inspect runs Suricata's rules on a file, and delivers their hits as those of its last part.
// The rules see a copy of the bits of that part's flow, so what they set is lost.
func (j *joiner) inspect(last *Hit, file []byte) {
	p := last.part
	if j.detector == nil || j.detector.Ruleset != p.rules {
		j.detector = p.rules.NewDetector(j.options.Builder)
	}
	where := detect.Conversation{
		Flow: &p.flow, State: p.state, Direction: last.Direction, App: last.App, Time: last.Time, AllPlaces: j.options.Matches,
	}
	p.EmitFile(httpmsg.NewEmitter(decoder.NewEnv(func(m *traffic.Message) {
		for _, found := range j.detector.Message(&where, m) {
			if !found.Rule.SeesJoinedFiles() || slices.Contains(p.matched, found.Rule) {
				continue
			}
			hit := *last
			if hit.Rule, hit.part = found.Rule, nil; j.options.Matches {
				hit.Buffer, hit.Start, hit.End, hit.Data = found.Buffer, found.Start, found.End, bytes.Clone(found.Data)
				hit.Places = ownPlaces(found.Places, found.Data, hit.Data)
			}
			j.deliver(&hit)
		}
	})), file)
}
