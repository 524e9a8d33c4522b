package worker

import (
	"cmp"
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// bulkySize is the memory from which a flow's bodies and turns are worth cutting.
const bulkySize = 32 << 10

// look shows the rules the bodies that f has not ended, if that is due or the input has stalled.
func (w *worker) look(f *openFlow) {
	if s := &f.State.session; s.Unseen() && (w.event.Kind == Silence || s.LookIsDue()) {
		for _, w.dir = range [...]traffic.Direction{traffic.ToServer, traffic.ToClient} {
			w.parser.Look(s, w.dir)
		}
	}
}

// relieve frees memory until the worker is within its limit, and loses as little as it can:
// first what the parser keeps for reuse, then the largest bodies and turns, and only then the flows
// that have been idle longest.
func (w *worker) relieve() {
	for w.used() > w.options.Memory {
		if w.parser.Shared() > w.options.Memory/2 {
			if w.parser.Trim(); w.used() <= w.options.Memory {
				return
			}
		}
		if len(w.bulky) > 0 {
			w.cut(slices.MaxFunc(w.bulky, func(a, b *openFlow) int { return cmp.Compare(a.State.held, b.State.held) }))
			continue
		}
		f := w.flows.Oldest()
		if f == nil {
			return
		}
		w.tally.evictions++
		f.State.session.Evict()
		w.close(f)
	}
}

// used returns the memory that counts towards the worker's limit.
func (w *worker) used() int { return w.held + w.flows.Held() + w.parser.Shared() }

// cut inspects the turns and bodies of f as far as they have come, and frees their memory.
func (w *worker) cut(f *openFlow) {
	w.flow = f
	w.assembler.Shed(&f.State.tcp)
	for _, w.dir = range [...]traffic.Direction{traffic.ToServer, traffic.ToClient} {
		w.parser.Cut(&f.State.session, w.dir)
	}
	w.account(f)
	w.setBulky(f, false) // what it still holds cannot be cut
}

// setBulky adds f to w.bulky or removes it.
func (w *worker) setBulky(f *openFlow, bulky bool) {
	switch place := f.State.bulkyPlace; {
	case bulky && place == 0:
		w.bulky = append(w.bulky, f)
		f.State.bulkyPlace = int32(len(w.bulky))
	case !bulky && place > 0:
		end := len(w.bulky) - 1
		last := w.bulky[end]
		w.bulky[place-1], last.State.bulkyPlace = last, place
		w.bulky, f.State.bulkyPlace = slices.Delete(w.bulky, end, end+1), 0
	}
}
