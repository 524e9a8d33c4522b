package protocol

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/protocol/smb"
	"github.com/dpimatch/dpimatch/internal/protocol/ssh"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var allConversations = slices.Concat(httpFraming, httpBuffers, httpBodies, http2Conversations, tlsConversations,
	dnsConversations, sipConversations, sshConversations, rpcConversations, smbConversations,
	smtpConversations, pop3Conversations, imapConversations, ftpConversations, networkConversations, serviceConversations,
	tlsFaults, quicConversations, websocketConversations, telnetConversations,
	industrialConversations, mqttConversations, dhcpConversations, ntpConversations, rfbConversations)

func segmentsUpTo(size int, random *rand.Rand) func(int) int {
	return func(n int) int { return 1 + random.IntN(min(n, size)) }
}

func checkCuts(t *testing.T, s Session, steps []step, random *rand.Rand, sizes ...int) {
	t.Helper()
	want := play(t, s, steps, whole)
	for _, size := range sizes {
		if got := play(t, s, steps, segmentsUpTo(size, random)); !reflect.DeepEqual(got, want) {
			t.Fatalf("%.200q\nin segments of up to %d bytes: %.200v\nwhole: %.200v", encodeSteps(steps), size, got, want)
		}
	}
}

// damage changes, removes or repeats a few bytes of each step, and may put a gap in one.
func damage(steps []step, random *rand.Rand) []step {
	steps = slices.Clone(steps)
	for i := range steps {
		s := &steps[i]
		for n := random.IntN(3); n > 0 && s.data != ""; n-- {
			at := random.IntN(len(s.data))
			replacements := []string{"", "\n", "\r\n", "\x00", "\xff", u8(random.IntN(256)), s.data[at:min(at+9, len(s.data))]}
			s.data = s.data[:at] + replacements[random.IntN(len(replacements))] + s.data[at+1:]
		}
	}
	if i := random.IntN(2 * len(steps)); i < len(steps) && !steps[i].datagram {
		s := steps[i]
		from := random.IntN(len(s.data) + 1)
		to := min(from+1+random.IntN(20), len(s.data))
		steps = slices.Replace(steps, i, i+1, step{dir: s.dir, data: s.data[:from]}, gap(s.dir, to-from), step{dir: s.dir, data: s.data[to:]})
	}
	return steps
}

func TestCutsChangeNothing(t *testing.T) {
	for i, c := range allConversations {
		t.Run(c.name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, uint64(i)))
			checkCuts(t, c.session(), c.steps, random, 1, 7, 1460, 100_000)
			for round := 0; round < 12 && len(encodeSteps(c.steps)) < 2500; round++ {
				checkCuts(t, c.session(), damage(c.steps, random), random, 1+round*round)
			}
		})
	}
}

// TestNeedsChangeNothing holds the shortcuts for unneeded buffers against the full parse.
func TestNeedsChangeNothing(t *testing.T) {
	for _, c := range allConversations {
		for b, want := range c.buffers {
			var got []string
			p := NewParser(traffic.Needs{Buffers: traffic.Buffers(b)}, func(m *traffic.Message) {
				for i := 0; m.Fresh.Has(b); i++ {
					value, ok := m.Value(b, i)
					if !ok {
						break
					}
					got = append(got, string(value))
				}
			})
			s := c.session()
			if feed(p, &s, prepare(c.steps)); !slices.Equal(got, want) || s.App() != c.app {
				t.Errorf("%s, needing only %v: %v with %.200q, want %.200q", c.name, b, s.App(), got, want)
			}
		}
	}
}

// In a fuzzer's input, each step follows a separator and a letter for its kind.
const stepSeparator = "\xa5\x5a"

func encodeSteps(steps []step) string {
	var text strings.Builder
	for _, s := range steps {
		kind := 'a' + int(s.dir)
		if s.datagram {
			kind += 2
		} else if s.gap > 0 {
			kind += 4
			s.data = strings.Repeat(".", s.gap)
		}
		text.WriteString(stepSeparator + u8(kind) + s.data)
	}
	return text.String()
}

func decodeSteps(text string) (steps []step) {
	for part := range strings.SplitSeq(text, stepSeparator) {
		if part == "" {
			continue
		}
		kind := (part[0] - 'a') % 6
		s := step{dir: traffic.Direction(kind % 2), data: part[1:], datagram: kind/2 == 1}
		if kind/2 == 2 {
			s.data, s.gap = "", len(s.data)
		}
		steps = append(steps, s)
	}
	return steps
}

// fuzz runs flows that are taken to be of the given protocol from their first byte.
func fuzz(f *testing.F, app traffic.App, seeds ...[]conversation) {
	for _, c := range slices.Concat(seeds...) {
		if text := encodeSteps(c.steps); len(text) < 10_000 {
			f.Add(text, uint8(3))
		}
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		s := NewSession(1, 2)
		s.app = app
		checkCuts(t, s, decodeSteps(text), rand.New(rand.NewPCG(1, 2)), 1+int(size))
	})
}

func FuzzRecognition(f *testing.F) { fuzz(f, traffic.AppUnknown, allConversations) }
func FuzzHTTP(f *testing.F)        { fuzz(f, http1.App, httpFraming, httpBuffers, httpBodies) }
func FuzzHTTP2(f *testing.F)       { fuzz(f, http2.App, http2Conversations) }
func FuzzTLS(f *testing.F)         { fuzz(f, ssl.App, tlsConversations, tlsFaults) }
func FuzzDNS(f *testing.F)         { fuzz(f, dns.App, dnsConversations) }
func FuzzSIP(f *testing.F)         { fuzz(f, sip.App, sipConversations) }
func FuzzSSH(f *testing.F)         { fuzz(f, ssh.App, sshConversations) }
func FuzzDCERPC(f *testing.F)      { fuzz(f, dcerpc.App, rpcConversations) }
func FuzzSMB(f *testing.F)         { fuzz(f, smb.App, smbConversations) }
func FuzzSMTP(f *testing.F)        { fuzz(f, dialogue.AppSMTP, smtpConversations) }
func FuzzPOP3(f *testing.F)        { fuzz(f, dialogue.AppPOP3, pop3Conversations) }
func FuzzIMAP(f *testing.F)        { fuzz(f, dialogue.AppIMAP, imapConversations) }
func FuzzFTP(f *testing.F)         { fuzz(f, dialogue.AppFTP, ftpConversations) }
