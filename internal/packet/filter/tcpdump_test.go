package filter

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/need"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func expressions(t testing.TB) []string {
	text, err := os.ReadFile("testdata/expressions.txt")
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func TestSelectsWhatTcpdumpSelects(t *testing.T) {
	need.Programs(t, "tcpdump")
	byLink := corpusFrames(t)
	addOtherLinks(byLink)
	files := map[traffic.LinkType]string{}
	for link, frames := range byLink {
		files[link] = writeNumbered(t, link, frames)
	}
	for _, expr := range expressions(t) {
		filter, err := Parse(expr)
		if err != nil {
			t.Errorf("%s: %v", expr, err)
			continue
		}
		selected := 0
		for link, frames := range byLink {
			want, ok := tcpdump(t, files[link], expr, len(frames))
			if !ok { // as "ether host" on a link without addresses
				continue
			}
			var tester Tester
			for i := range frames {
				got := tester.Test(filter, &frames[i]) == Accepted
				if got != want[i] {
					t.Errorf("%s: link type %d: got %v for %x", expr, link, got, frames[i].Data[:min(80, len(frames[i].Data))])
					break
				} else if got {
					selected++
				}
			}
		}
		if selected == 0 {
			t.Errorf("%s selects nothing, so it tests nothing", expr)
		}
	}
}

// corpusFrames returns all frames of the corpus, cut to a length that keeps tcpdump's runs short.
func corpusFrames(t *testing.T) map[traffic.LinkType][]traffic.Frame {
	const snapLength = 160
	paths, _ := filepath.Glob(filepath.Join(corpus.Path(t, "captures"), "*"))
	byLink := map[traffic.LinkType][]traffic.Frame{}
	for _, path := range paths {
		for _, frame := range readFrames(t, corpus.Read(t, "captures", filepath.Base(path))) {
			// libpcap's filters misread PPP without its address and control bytes: see TestShortPPPHeader.
			if frame.Link == traffic.LinkPPP && !bytes.HasPrefix(frame.Data, []byte{0xff, 0x03}) {
				continue
			}
			frame.Data = bytes.Clone(frame.Data[:min(snapLength, len(frame.Data))])
			byLink[frame.Link] = append(byLink[frame.Link], frame)
		}
	}
	return byLink
}

// addOtherLinks puts some IPv4 packets under the link headers that the corpus lacks.
func addOtherLinks(byLink map[traffic.LinkType][]traffic.Frame) {
	const snap, addresses = "\xaa\xaa\x03\x00\x00\x00\x08\x00", "\x02\x00\x00\x00\x00\x01\x02\x00\x00\x00\x00\x02"
	const wireless = "\x08\x00\x00\x00" + addresses + "\x02\x00\x00\x00\x00\x03\x00\x00" + snap
	const pppoe, label, lastLabel = "\x11\x00\x00\x01\x00\x00\x00\x21", "\x00\x01\x00\x40", "\x00\x02\x01\x40"
	ethernet := byLink[traffic.LinkEthernet]
	for link, headers := range map[traffic.LinkType][]string{
		traffic.LinkLoop: {"\x00\x00\x00\x02"}, traffic.LinkPPPSerial: {"\xff\x03\x00\x21"}, traffic.LinkCiscoHDLC: {"\x0f\x00\x08\x00"},
		traffic.LinkPPPoE: {pppoe}, traffic.LinkFDDI: {"\x50" + addresses + snap},
		traffic.LinkIEEE80211: {wireless}, traffic.LinkRadiotap: {"\x00\x00\x08\x00\x00\x00\x00\x00" + wireless},
		traffic.LinkEthernet: {
			addresses + "\x88\x47" + lastLabel, addresses + "\x88\x47" + label + lastLabel,
			addresses + "\x88\x64" + pppoe, addresses + "\x81\x00\x00\x0a\x88\x64" + pppoe,
		},
	} {
		for i, frame := range ethernet {
			if i%50 == 0 && len(frame.Data) > 14 && string(frame.Data[12:14]) == "\x08\x00" {
				data := slices.Concat([]byte(headers[i/50%len(headers)]), frame.Data[14:])
				byLink[link] = append(byLink[link], traffic.Frame{Link: link, Length: len(data), Data: data})
			}
		}
	}
}

func readFrames(t *testing.T, capture []byte) (frames []traffic.Frame) {
	r, err := pcapfile.NewReader(bytes.NewReader(capture))
	if err != nil {
		t.Fatal(err)
	}
	for frame, err := r.Next(); err == nil; frame, err = r.Next() {
		frames = append(frames, traffic.Keep(frame, 0, 0).Frame)
	}
	return frames
}

// writeNumbered writes a pcap file in which each frame's second is its index.
func writeNumbered(t *testing.T, link traffic.LinkType, frames []traffic.Frame) string {
	file, _ := binary.Append(nil, binary.LittleEndian, []uint32{0xa1b2c3d4, 4<<16 | 2, 0, 0, 65535, uint32(link)})
	for i, f := range frames {
		file, _ = binary.Append(file, binary.LittleEndian, []uint32{uint32(i), 0, uint32(len(f.Data)), uint32(f.Length)})
		file = append(file, f.Data...)
	}
	path := filepath.Join(t.TempDir(), "all.pcap")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// tcpdump returns which frames of such a file it selects, or false if it refuses the expression.
func tcpdump(t *testing.T, path, expr string, frames int) ([]bool, bool) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	command := exec.Command("tcpdump", "-n", "-r", "-", "-w", "-", "--", expr)
	command.Stdin = file
	out, err := command.Output()
	if err != nil {
		return nil, false
	}
	selected := make([]bool, frames)
	for _, frame := range readFrames(t, out) {
		selected[frame.Time.UTC().Unix()] = true
	}
	return selected, true
}
