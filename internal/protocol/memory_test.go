package protocol

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/quic"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

type preparedStep struct {
	step
	bytes []byte
}

func prepare(steps []step) (prepared []preparedStep) {
	for _, s := range steps {
		prepared = append(prepared, preparedStep{s, []byte(s.data)})
	}
	return prepared
}

// feed plays a whole flow in full-sized segments, and allocates nothing itself.
func feed(p *Parser, s *Session, steps []preparedStep) {
	for _, st := range steps {
		if p.Gap(s, st.dir, st.gap); st.datagram {
			p.Datagram(s, st.dir, st.bytes)
			continue
		}
		for segment := range slices.Chunk(st.bytes, 1460) {
			p.Stream(s, st.dir, segment)
		}
	}
	p.Close(s, traffic.ToServer)
	p.Close(s, traffic.ToClient)
}

func readFresh(m *traffic.Message) {
	for b := range m.Fresh.All() {
		m.Buffer(b)
	}
}

// leastAllocations returns what f allocates each time. One count can be too high: it is that of the whole
// process, and Go's runtime allocates at random moments, as when it caches a type assertion in a decompressor.
func leastAllocations(f func()) float64 {
	least := testing.AllocsPerRun(1, f)
	for try := 1; try < 10 && least > 0; try++ {
		least = min(least, testing.AllocsPerRun(1, f))
	}
	return least
}

// HPACK's decoder, QUIC's ciphers and some of the decompressors allocate, so their flows are left out.
func TestNoAllocationInTheSteadyState(t *testing.T) {
	needs := allButFrames
	needs.Buffers[dialogue.EmailMD5/64] &^= 1 << (dialogue.EmailMD5 % 64) // a digest for each mail
	p := NewParser(needs, readFresh)
	p.LimitSpare(64 << 20) // or the spare buffers of earlier flows may leave no room for those of a later one
	for _, c := range allConversations {
		if c.app == http2.App || c.app == http2.DoHApp || c.app == quic.App || c.name == "codings" {
			continue
		}
		steps, s := prepare(c.steps), new(Session)
		if n := leastAllocations(func() { *s = c.session(); feed(p, s, steps) }); n > 0 {
			t.Errorf("%v, %s: %v allocations per flow", c.app, c.name, n)
		}
	}
}

func TestIdleSessionsAreSmall(t *testing.T) {
	if size := unsafe.Sizeof(Session{}); size > 48 {
		t.Errorf("a session takes %d bytes", size)
	}
	for name, c := range map[string]struct {
		steps []step
		limit int
	}{
		"unknown":          {[]step{client("\x99 something else")}, 0},
		"HTTP":             {[]step{client(get("/")), server(withBody(okLine, longText))}, 200},
		"HTTP, answer due": {[]step{client(get("/"))}, 264},
		"TLS":              {[]step{client(modernHello), server(tlsRecord(22, serverFlight), changeCipher), client(changeCipher)}, 384},
		"SMTP":             {[]step{client("HELO me\r\nDATA\r\n", mail, ".\r\n")}, 512},
	} {
		p, s := NewParser(allButFrames, readFresh), NewSession(1, 2)
		for _, st := range c.steps {
			p.Stream(&s, st.dir, []byte(st.data))
		}
		if s.Held() > c.limit {
			t.Errorf("%s: %d bytes held, want at most %d", name, s.Held(), c.limit)
		}
	}
}

func TestOpenFlowsFollowNewNeeds(t *testing.T) {
	messages := 0
	p, s := NewParser(traffic.Needs{}, func(*traffic.Message) { messages++ }), NewSession(1, 2)
	p.Stream(&s, traffic.ToServer, []byte(sized(be16, dnsQuery)))
	if messages != 0 || s.Held() != 0 {
		t.Fatalf("with no needs: %d messages, %d bytes held", messages, s.Held())
	}
	p.SetNeeds(traffic.Needs{Buffers: traffic.Buffers(dns.Query)})
	if p.Stream(&s, traffic.ToClient, []byte(sized(be16, dnsResponse))); messages != 1 {
		t.Errorf("%d messages after the change", messages)
	}
}

// BenchmarkFlow times whole flows with all their buffers computed.
func BenchmarkFlow(b *testing.B) {
	for _, c := range []conversation{httpFraming[0], httpBuffers[0], httpBodies[3], tlsConversations[0], dnsConversations[0], smtpConversations[1]} {
		b.Run(c.app.String()+"/"+c.name, func(b *testing.B) {
			messages, steps := 0, prepare(c.steps)
			p := NewParser(traffic.Everything(), func(m *traffic.Message) { messages++; readFresh(m) })
			b.SetBytes(int64(len(encodeSteps(c.steps))))
			b.ReportAllocs()
			for b.Loop() {
				s := c.session()
				feed(p, &s, steps)
			}
			if messages == 0 {
				b.Fatal("no messages")
			}
		})
	}
}

func TestDecompressorsAreCountedAndGivenUp(t *testing.T) {
	for coding, least := range map[string]int{"gzip": 32 << 10, "br": 4 << 20, "zstd": len(longText)} {
		p, s := NewParser(traffic.Everything(), readFresh), NewSession(1, 2)
		p.LimitSpare(0)
		feed(p, &s, prepare([]step{server(encoded(coding, compress(coding, longText)))}))
		before := p.Shared()
		if p.Trim(); before < least || p.Shared() > 4096 {
			t.Errorf("%s: %d bytes are shared, and %d after trimming", coding, before, p.Shared())
		}
	}
}
