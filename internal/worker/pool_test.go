package worker

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// actions draws something for a rig to do.
var actions = rapid.Custom(func(t *rapid.T) func(*rig) {
	port := rapid.Uint16Range(10000, 10007).Draw(t, "port")
	text := rapid.SampledFrom([]string{"USER ro", "ot\r\n", "USER root\r\n", "Wel", "come\r\n", "Welcome"}).Draw(t, "text")
	return []func(*rig){
		func(r *rig) { r.send(port, traffic.ToServer, text) },
		func(r *rig) { r.send(port, traffic.ToClient, text) },
		func(r *rig) { r.startLogin(port) },
		func(r *rig) { r.datagram(port, "beacon") },
		func(r *rig) { r.datagram(port, strings.Repeat(".", batchBytes/3)) },
		func(r *rig) { r.wait(maxTurnWait / 2) },
		func(r *rig) { r.wait(time.Hour / 2) },
		func(r *rig) { r.broadcast(Event{Kind: Silence}) },
		func(r *rig) { r.Drain() },
	}[rapid.IntRange(0, 8).Draw(t, "action")]
})

func TestAnyNumberOfWorkersGivesTheSameHits(t *testing.T) {
	rules, compared := compile(t, loginRules), 0
	seeded.Check(t, func(t *rapid.T) {
		script := rapid.SliceOfN(actions, 30, 100).Draw(t, "script")
		play := func(workers int) (hits []string) {
			r := newRig(rules, workers, Options{Memory: plenty})
			defer r.Stop()
			for _, action := range script {
				action(r)
			}
			r.closeAll()
			r.Drain()
			for _, hit := range r.hits {
				hits = append(hits, fmt.Sprint(hit.Rule.SID, hit.Src, hit.Dst, hit.Number))
			}
			return hits
		}
		workers := rapid.IntRange(2, 7).Draw(t, "workers")
		want := play(1)
		if got := play(workers); !slices.Equal(got, want) {
			t.Fatalf("%d workers give\n%q\nand one gives\n%q", workers, got, want)
		}
		compared += len(want)
	})
	if compared == 0 {
		t.Error("no script had a hit")
	}
}

func TestHitsKeepTheirOrderAcrossBatches(t *testing.T) {
	forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
		var want []string
		for i := range 5*batchEvents + 1 {
			port, padding := uint16(10000+i%500), 0
			if i == 2*batchEvents+7 {
				padding = 2 * batchBytes
			}
			r.datagram(port, strings.Repeat(".", padding)+"beacon")
			want = append(want, fmt.Sprint("3@", port))
		}
		if waiting := len(want) - len(r.hits); waiting > len(r.batches)*batchEvents {
			t.Errorf("%d hits wait, more than the ring of batches holds", waiting)
		}
		r.want(t, "in the end", want...)
		for i, counts := range r.Counts() {
			if !r.inline() && (counts.Flows == 0 || counts.Flows == 500) {
				t.Errorf("worker %d has %d of 500 flows", i, counts.Flows)
			}
		}
		for i := range r.batches {
			if size := cap(r.batches[i].data); size > batchBytes {
				t.Errorf("a batch keeps the %d bytes that it grew to for one frame", size)
			}
		}
	})
}

func TestEventThatIsNotDispatchedDoesNotRun(t *testing.T) {
	forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
		r.startLogin(10001)
		step := r.Step()
		dropped, _ := r.Prepare(nil)
		dropped.Kind = Silence
		if next, _ := r.Prepare(nil); next != dropped || r.Step() != step {
			t.Error("the event was used up")
		}
		r.want(t, "without the event")
	})
}

func TestOverdueWhileEventsWait(t *testing.T) {
	const always = -time.Second
	forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
		r.datagram(10001, "beacon")
		if waits := len(r.hits) == 0; waits == r.inline() || r.Overdue(always) != waits || r.Overdue(time.Hour) {
			t.Errorf("the hit waits: %v; overdue: %v, and after an hour: %v", waits, r.Overdue(always), r.Overdue(time.Hour))
		}
		r.want(t, "after draining", "3@10001")
		if r.Overdue(always) {
			t.Error("overdue with nothing waiting")
		}
	})
}

// Each packet here has as many hits as fill many parcels, and so has the event that ends the flows.
func TestHitsThatWaitAreBounded(t *testing.T) {
	const ruleCount, flows = 300, 60
	var text strings.Builder
	for sid := range ruleCount {
		fmt.Fprintf(&text, "alert ip any any -> any any ( content:\"root\"; sid:%d; )\n", sid+1)
	}
	rules := compile(t, text.String())
	var want []string
	for _, workers := range []int{1, 3} {
		r := newRig(rules, workers, Options{Memory: plenty, Matches: true, Payload: true})
		for port := range uint16(flows) {
			r.datagram(10000+port, "root")
			r.startLogin(20000 + port)
		}
		r.wait(time.Hour)
		got := r.take()
		if r.Stop(); want == nil {
			want = got
		}
		if len(got) != 2*ruleCount*flows || !slices.Equal(got, want) {
			t.Errorf("%d workers: %d hits, or in another order", workers, len(got))
		}
		for _, w := range r.workers {
			for _, list := range append(w.out.lists, w.out.hits) {
				if size := cap(list) * new(Hit).size(); size > 2*parcelBytes {
					t.Errorf("%d workers: a list of hits grew to %d bytes", workers, size)
				}
			}
		}
	}
}

func TestStopReleasesWorkersWhoseHitsAreNotCollected(t *testing.T) {
	r := newRig(compile(t, loginRules), 2, Options{Memory: plenty, Payload: true})
	for range 20 {
		r.datagram(10000, "beacon"+strings.Repeat(".", 16<<10))
	}
	r.submit()
	if r.Stop(); len(r.hits) > 0 {
		t.Errorf("%d hits were delivered", len(r.hits))
	}
}
