package reassembly

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const client, server = traffic.ToServer, traffic.ToClient

// A rig drives one connection and writes down what comes out: ">data" or "<data" for a chunk,
// with "|" after the bytes seen before, ">gap 3" and ">end".
type rig struct {
	*Assembler
	conn      Conn
	base      [2]uint32 // the sequence numbers of the first bytes
	log       []string
	reasons   []traffic.Reason
	finalOnly bool // it notes each turn once, when it ends or is cut
	hyphen    byte // ends an interrupted turn
}

func newRig(base uint32) *rig {
	r := &rig{base: [2]uint32{base, ^base}, hyphen: '-'}
	r.Assembler = New(r, 1<<20)
	return r
}

func (r *rig) note(dir traffic.Direction, text string) { r.log = append(r.log, "><"[dir:dir+1]+text) }
func (r *rig) Gap(dir traffic.Direction, n int)        { r.note(dir, fmt.Sprint("gap ", n)) }
func (r *rig) End(dir traffic.Direction)               { r.note(dir, "end") }
func (r *rig) Interrupted(data []byte) bool            { return data[len(data)-1] == r.hyphen }
func (r *rig) Chunk(dir traffic.Direction, c *traffic.Chunk) (keep int) {
	r.reasons = append(r.reasons, c.Reason)
	switch {
	case r.finalOnly && !c.IsFinal(), !r.finalOnly && c.Seen == len(c.Data):
	case c.Seen > 0 && !r.finalOnly:
		r.note(dir, string(c.Data[:c.Seen])+"|"+string(c.Data[c.Seen:]))
	default:
		r.note(dir, string(c.Data[c.Start:]))
	}
	if r.Interrupted(c.Data) {
		return kept
	}
	return 0
}

const kept = 256

// A segment has offsets for its numbers: the SYN is at -1.
type segment struct {
	dir     traffic.Direction
	at, ack int
	flags   traffic.TCPFlags
	data    string
}

func (r *rig) packet(s segment) *traffic.Packet {
	return &traffic.Packet{Payload: []byte(s.data), TCP: traffic.TCP{
		Seq: r.base[s.dir] + uint32(s.at), Ack: r.base[s.dir.Reverse()] + uint32(s.ack), Flags: s.flags,
	}}
}

func (r *rig) send(segments ...segment) {
	for _, s := range segments {
		if !r.Add(&r.conn, s.dir, r.packet(s), nil) && s.data != "" {
			r.note(s.dir, "alone "+s.data)
		}
	}
}

// finish closes the connection and returns the log without the two ends that closing adds.
func (r *rig) finish() []string {
	before := len(r.log)
	r.Close(&r.conn)
	return append(r.log[:before], slices.DeleteFunc(r.log[before:], func(s string) bool { return s[1:] == "end" })...)
}

func data(dir traffic.Direction, at, ack int, text string) segment {
	return segment{dir, at, ack, traffic.ACK, text}
}

var handshake = []segment{{client, -1, 0, traffic.SYN, ""}, {server, -1, 0, traffic.SYN | traffic.ACK, ""}}

func opened(segments ...segment) []segment { return slices.Concat(handshake, segments) }

func TestCases(t *testing.T) {
	for name, c := range map[string]struct {
		segments []segment
		want     string
	}{
		"turns":          {opened(data(client, 0, 0, "ab"), data(client, 2, 0, "c"), data(server, 0, 3, "x"), data(client, 3, 1, "d")), ">abc <x >d"},
		"interrupted":    {opened(data(client, 0, 0, "a-"), data(server, 0, 2, "x"), data(client, 2, 1, "b-")), ">a- <x >a-|b-"},
		"reordered":      {opened(data(client, 4, 0, "e"), data(client, 2, 0, "cd"), data(client, 0, 0, "ab")), ">abcde"},
		"retransmitted":  {opened(data(client, 0, 0, "ab"), data(server, 0, 2, "x"), data(client, 0, 0, "ab"), data(server, 1, 2, "y")), ">ab <xy"},
		"first one wins": {opened(data(client, 0, 0, "a"), data(client, 2, 0, "c"), data(client, 0, 0, "XYZW")), ">alone XYZW >aYcW"},
		"keep-alive":     {opened(data(client, 0, 0, "ab"), data(client, 1, 0, "?"), data(client, 2, 0, "c")), ">abc"},
		"fast open":      {[]segment{{client, -1, 0, traffic.SYN, "ab"}, handshake[1], data(client, 0, 0, "abc")}, ">abc"},
		"late SYN":       {[]segment{data(client, 2, 0, "c"), handshake[0], data(client, 0, 0, "ab")}, ">abc"},
		"mid-stream":     {[]segment{data(client, 9, 0, "c"), data(client, 10, 0, "d"), data(client, 7, 0, "ab")}, ">abcd"},
		"before start":   {[]segment{data(client, 9, 0, "c"), data(server, 0, 10, "x"), data(client, 7, 0, "ab")}, ">c >alone ab <x"},
		"hole at close":  {opened(data(client, 0, 0, "a"), data(client, 4, 0, "e")), ">a >gap 3 >e"},
		"lost by the tap": {
			opened(data(client, 0, 0, "a"), data(client, 2, 0, "c"), data(server, 0, 3, "x"), data(client, 3, 1, "d"), data(client, 1, 0, "b")),
			">a >gap 1 >c <x >alone b >d",
		},
		"answer overtakes": {opened(data(client, 0, 0, "a"), data(server, 0, 2, "x"), data(client, 1, 0, "b"), data(server, 1, 2, "y")), ">ab <xy"},
		"new turn within a late segment": {
			opened(data(client, 0, 0, "a"), data(server, 0, 3, "x"), data(client, 2, 0, "cde"), data(client, 3, 1, "def")),
			">a >gap 1 >cde <x >f",
		},
		"early FIN":     {opened(segment{client, 1, 0, traffic.FIN, "b"}, data(client, 0, 0, "a")), ">ab >end"},
		"stray reset":   {opened(data(client, 0, 0, "a"), segment{client, 99, 0, traffic.RST, ""}, data(client, 1, 0, "b")), ">ab"},
		"ignored reset": {opened(data(client, 0, 0, "a"), segment{client, 1, 0, traffic.RST, ""}, data(client, 1, 0, "b")), ">ab"},
		"false FIN":     {opened(segment{client, 1, 0, traffic.FIN, ""}, data(client, 0, 0, "ab"), data(client, 2, 0, "c")), ">abc"},
		"stray SYN":     {opened(data(client, 0, 0, "a"), segment{client, 5e6, 0, traffic.SYN, ""}, data(client, 1, 0, "b")), ">ab"},
		"forged ACK":    {opened(data(client, 1, 0, "b"), data(server, 0, 2, ""), data(client, 0, 0, "a")), ">ab"},
	} {
		for _, base := range []uint32{1000, math.MaxUint32} { // the second wraps at once
			r := newRig(base)
			r.send(c.segments...)
			if got := strings.Join(r.finish(), " "); got != c.want || r.conn.Held() != 0 {
				t.Errorf("%s from %d: got %q with %d bytes held, want %q", name, base, got, r.conn.Held(), c.want)
			}
		}
	}
}

func TestSuperseded(t *testing.T) {
	talk := opened(data(client, 0, 0, "a"), data(server, 0, 1, "x"))
	syn, answer := segment{client, 5e6, 0, traffic.SYN, ""}, segment{server, 7e6, 5e6 + 1, traffic.SYN | traffic.ACK, ""}
	for name, c := range map[string]struct {
		before []segment
		next   segment
		want   bool
	}{
		"repeated SYN":       {talk, handshake[0], false},
		"repeated SYN-ACK":   {talk, handshake[1], false},
		"lone SYN":           {talk, syn, false},
		"lone SYN-ACK":       {talk, answer, false},
		"SYN and its answer": {append(slices.Clip(talk), syn), answer, true},
		"after a FIN":        {append(slices.Clip(talk), segment{client, 1, 1, traffic.FIN, ""}), handshake[0], true},
		"after a reset":      {append(slices.Clip(talk), segment{server, 1, 1, traffic.RST, ""}), syn, true},
		"one side only":      {[]segment{handshake[0], talk[2]}, syn, true},
	} {
		r := newRig(1000)
		if r.send(c.before...); r.conn.Superseded(c.next.dir, r.packet(c.next)) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}

func TestPeekKeepsTheTurn(t *testing.T) {
	r := newRig(1000)
	r.send(opened(data(client, 0, 0, "ab"))...)
	for range 2 {
		r.Peek(&r.conn)
	}
	if r.conn.Waiting() {
		t.Error("still waiting")
	}
	r.send(data(client, 2, 0, "c"))
	if got := strings.Join(r.finish(), " "); got != ">ab >ab|c" {
		t.Errorf("got %q", got)
	}
	if want := []traffic.Reason{traffic.Flowing, traffic.Paused, traffic.Ended}; !slices.Equal(r.reasons, want) {
		t.Errorf("reasons %v, want %v", r.reasons, want)
	}
}

func TestOnlyTheEndOfAnInterruptedTurnIsKept(t *testing.T) {
	r, long := newRig(1000), strings.Repeat("-", 5000)
	r.send(opened(data(client, 0, 0, long), data(server, 0, len(long), "x"))...)
	if r.conn.Held() > 4*kept {
		t.Errorf("%d bytes held", r.conn.Held())
	}
	r.send(data(client, len(long), 1, "b"))
	if got := r.finish(); got[2] != ">"+long[:kept]+"|b" {
		t.Errorf("got %q", got[2])
	}
}

func TestBacklogIsBounded(t *testing.T) {
	r := newRig(1000)
	r.send(handshake...)
	for i := range 50_000 {
		if r.send(data(client, 2*i+1, 0, "x")); r.conn.Held() > MaxBacklog+stride {
			t.Fatalf("%d bytes held", r.conn.Held())
		}
	}
	if r.Counts.Overflows == 0 || len(r.finish()) != 100_000 {
		t.Errorf("%+v, and %d chunks and gaps", r.Counts, len(r.log))
	}
}

// pieces is the plain definition of how a turn is cut.
func pieces(dir traffic.Direction, turn string) (all []string) {
	for ; len(turn) > maxTurn; turn = turn[maxTurn-overlap:] {
		all = append(all, "><"[dir:dir+1]+turn[:maxTurn])
	}
	return append(all, "><"[dir:dir+1]+turn)
}

func TestLongTurnsAreCutByTheirBytes(t *testing.T) {
	for _, size := range []int{maxTurn, maxTurn + 1, 2 * maxTurn} {
		for _, segment := range []int{1000, 1 << 15} {
			r, turn := newRig(1000), strings.Repeat("0123456789abcdefg", size/17+1)[:size]
			r.finalOnly = true
			r.send(opened(data(client, 0, 0, "earlier-"), data(server, 0, 8, "x"))...)
			for at := 0; at < size; at += segment {
				r.send(data(client, 8+at, 1, turn[at:min(size, at+segment)]))
			}
			if got, want := r.finish()[2:], pieces(client, turn); !slices.Equal(got, want) {
				t.Errorf("%d bytes in segments of %d: %d pieces differ from the %d expected", size, segment, len(got), len(want))
			}
		}
	}
}

func TestTinySegmentsAreBounded(t *testing.T) {
	r := newRig(1000)
	r.finalOnly = true
	r.send(handshake...)
	for i := range 4 * maxSegments {
		if r.send(data(client, i, 0, "x")); len(r.conn.sides[client].turn.Marks) > maxSegments {
			t.Fatalf("%d marks", len(r.conn.sides[client].turn.Marks))
		}
	}
}

func TestShedKeepsTheEndOfALongTurn(t *testing.T) {
	r := newRig(1000)
	r.send(opened(data(client, 0, 0, strings.Repeat("a", 30000)))...)
	if r.Shed(&r.conn); r.conn.Held() > 4096 || !slices.Equal(r.reasons, []traffic.Reason{traffic.Cut}) {
		t.Errorf("%d bytes held after %v", r.conn.Held(), r.reasons)
	}
}

func TestChunksDoNotDependOnSegments(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		r := newRig(-rapid.Uint32Range(0, 1e5).Draw(t, "distance to the wrap"))
		r.finalOnly = true
		r.send(handshake...)
		var want []string
		var sent [2]int
		for i, size := range rapid.SliceOfN(rapid.IntRange(1, 3*stride), 1, 4).Draw(t, "turns") {
			dir, turn := traffic.Direction(i%2), make([]byte, size)
			for j := range turn {
				turn[j] = 'A' + byte(random.IntN(26))
			}
			var segments []segment
			for at, most := 0, size/200+1+random.IntN(size)>>random.IntN(8); at < size; {
				from, end := max(0, at-random.IntN(3)), min(size, at+1+random.IntN(most)) // with overlaps
				s := data(dir, sent[dir]+from, sent[dir.Reverse()], string(turn[from:end]))
				segments, at = append(segments, slices.Repeat([]segment{s}, 1+random.IntN(5)/4)...), end
			}
			random.Shuffle(len(segments), func(i, j int) { segments[i], segments[j] = segments[j], segments[i] })
			r.send(segments...)
			sent[dir] += size
			want = append(want, pieces(dir, string(turn))...)
		}
		if got := r.finish(); !slices.Equal(got, want) || r.Counts != (Counts{}) {
			t.Fatalf("%d chunks differ from the %d expected; %+v", len(got), len(want), r.Counts)
		}
	})
}

// FuzzSegments sends segments whose bytes tell their offsets, in any order and with any flags.
func FuzzSegments(f *testing.F) {
	f.Add([]byte{0x04, 0, 0, 0, 0x20, 5, 0, 3, 0x21, 0, 8, 2, 0x22, 1, 2, 4})
	f.Fuzz(func(t *testing.T, script []byte) {
		r := newRig(math.MaxUint32 - 100)
		r.hyphen = 'E'
		for ; len(script) >= 4; script = script[4:] {
			s := segment{traffic.Direction(script[0] & 1), int(script[1]), int(script[2]), traffic.TCPFlags(script[0] >> 1), ""}
			for i := range int(script[3] % 16) {
				s.data += string(rune('A' + (s.at+i)%26))
			}
			if s.flags&traffic.SYN != 0 {
				s.at--
			}
			if r.send(s); script[3] >= 240 {
				r.Peek(&r.conn)
			}
		}
		for _, line := range r.finish() {
			if line = strings.ReplaceAll(line[1:], "|", ""); line[0] <= 'Z' {
				for i := range line {
					if line[i]-'A' != byte((int(line[0]-'A')+i)%26) {
						t.Fatalf("chunk %q is out of order", line)
					}
				}
			}
		}
		if r.conn.Held() != 0 || r.Counts.Conflicts != 0 {
			t.Errorf("%d bytes held after closing; %+v", r.conn.Held(), r.Counts)
		}
	})
}
