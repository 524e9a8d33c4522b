package worker

import (
	"fmt"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestWaitingBytesAreInspectedOnce(t *testing.T) {
	for name, event := range map[string]func(*rig){
		"answer":  func(r *rig) { r.send(10001, traffic.ToClient, "no\r\n") },
		"wait":    func(r *rig) { r.wait(time.Millisecond) },
		"silence": func(r *rig) { r.broadcast(Event{Kind: Silence}) },
		"close":   (*rig).closeAll,
	} {
		t.Run(name, func(t *testing.T) {
			forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
				r.startLogin(10001)
				r.wait(maxTurnWait - time.Millisecond)
				r.want(t, "while the turn may go on")
				event(r)
				r.want(t, "after the event", "1@10001")
				r.closeAll()
				r.want(t, "at the end")
			})
		})
	}
}

func TestIdleFlowsExpire(t *testing.T) {
	forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
		r.datagram(10001, "x")
		r.send(10002, traffic.ToServer, "x")
		for _, c := range []struct {
			wait time.Duration
			open int
		}{{2 * time.Minute, 2}, {time.Minute, 1}, {56 * time.Minute, 1}, {time.Minute, 0}} {
			r.wait(c.wait)
			if got := r.total().OpenFlows; got != c.open {
				t.Fatalf("after %v, %d flows are open, want %d", time.Duration(r.now), got, c.open)
			}
		}
		if total := r.total(); total.Flows != 2 || total.Held != 0 || total.Evictions != 0 {
			t.Errorf("got %+v, want two flows begun and nothing held", total)
		}
	})
}

func TestCloseEndsTheEarlierFlowsByTheirLastPackets(t *testing.T) {
	forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
		r.send(10001, traffic.ToServer, "first to open, ")
		var want []string
		for port := uint16(10020); port > 10000; port-- {
			r.startLogin(port)
			want = append(want, fmt.Sprint("1@", port))
		}
		before := r.Step() + 1
		r.startLogin(10021)
		r.broadcast(Event{Kind: Close, Before: before})
		r.want(t, "closing the earlier", want...)
		r.closeAll()
		r.want(t, "closing the rest", "1@10021")
	})
}

func TestEvictionInspectsWhatItDrops(t *testing.T) {
	const memory, flows = 64 << 10, 1000
	forPools(t, Options{Memory: memory}, func(t *testing.T, r *rig) {
		r.startLogin(9999)
		for i := range uint16(flows) {
			r.startLogin(10000 + i)
			r.send(9999, traffic.ToServer, "") // never the longest idle, so it keeps its state
		}
		total := r.total()
		if total.Evictions == 0 || total.Held > memory*len(r.workers) || total.Flows != flows+1 {
			t.Fatalf("got %+v, want evictions, %d flows, and at most %d bytes a worker", total, flows+1, memory)
		}
		if hits := r.take(); len(hits) != int(total.Evictions) || len(hits)+total.OpenFlows != flows+1 {
			t.Fatalf("%d hits, want one for each eviction in %+v", len(hits), total)
		}
		r.send(9999, traffic.ToClient, "Welcome\r\n")
		r.broadcast(Event{Kind: Silence})
		if hits := r.take(); len(hits) != total.OpenFlows+1 {
			t.Errorf("%d hits, want one for each of %d open flows and one welcome", len(hits), total.OpenFlows)
		}
	})
}

func TestSwapKeepsFlowsAndTheirFlowbits(t *testing.T) {
	next := compile(t, `
alert tcp any any -> any any ( content:"other"; flowbits:set,other; sid:10; )
alert tcp any 2000 -> any any ( flowbits:isset,root; content:"Welcome"; sid:20; )
alert udp any any -> any any ( content:"beacon"; sid:30; )`)
	forPools(t, Options{Memory: plenty}, func(t *testing.T, r *rig) {
		r.startLogin(10001)
		r.wait(maxTurnWait)
		r.datagram(10002, "beacon")
		r.broadcast(Event{Kind: Swap, Rules: next})
		r.datagram(10002, "beacon")
		r.send(10001, traffic.ToClient, "Welcome\r\n")
		r.send(10003, traffic.ToClient, "Welcome\r\n")
		r.closeAll()
		r.want(t, "across the swap", "1@10001", "3@10002", "30@10002", "20@10001")
		for i := range r.batches {
			for j := range r.batches[i].events {
				if r.batches[i].events[j].Rules != nil {
					t.Fatal("a batch keeps rules in memory after their event has run")
				}
			}
		}
	})
}

func TestHitNamesItsPacketAndOwnsItsBytes(t *testing.T) {
	forPools(t, Options{Memory: plenty, Matches: true, Payload: true}, func(t *testing.T, r *rig) {
		r.startLogin(10001)
		last := r.packets
		r.send(10001, traffic.ToServer, " and more")
		r.closeAll()
		for range 3 * batchEvents { // which reuse all buffers
			r.send(10002, traffic.ToServer, "...............\n")
		}
		r.Drain()
		if len(r.hits) != 1 {
			t.Fatalf("got hits %q, want one", r.take())
		}
		hit := r.hits[0]
		if match := string(hit.Data[hit.Start:hit.End]); hit.Number != last || match != "USER root" || string(hit.Payload) != "USER root and more" {
			t.Errorf("got %q in %q at packet %d, want packet %d", match, hit.Payload, hit.Number, last)
		}
	})
}
