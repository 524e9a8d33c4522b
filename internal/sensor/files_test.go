package sensor

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"os"
	"strings"
	"testing"
)

const sevenZip = "7z\xbc\xaf\x27\x1c\x00\x04"

func TestFolderWithoutCapturesSparesEarlierFlows(t *testing.T) {
	f := newFixture(t, "d")
	must(t, os.Mkdir("d", 0o777))
	write(t, "d/notes.txt", []byte("no capture"))
	write(t, "flows.pcap", []byte("earlier"))
	f.Output.Flows = "flows.pcap"
	if _, err := Run(t.Context(), f.Config); err == nil || read("flows.pcap") != "earlier" {
		t.Errorf("the error is %v, and the flows are %q", err, read("flows.pcap"))
	}
}

func TestSealedFileInFolderIsFaultOnlyByItsName(t *testing.T) {
	for name, isFault := range map[string]bool{"samples.7z": false, "monday.pcap.7z": true} {
		f := newFixture(t, "d")
		must(t, os.Mkdir("d", 0o777))
		write(t, "d/a.pcap", beacons(11).Pcap())
		write(t, "d/"+name, []byte(sevenZip))
		outcome, err := Run(t.Context(), f.Config)
		if err != nil || outcome.BadInput != isFault || alertsIn("alerts") != "1@11" || !strings.Contains(f.messages(), name) {
			t.Errorf("%s: %v, bad input %v, and the messages:\n%s", name, err, outcome.BadInput, f.messages())
		}
	}
}

func TestBombIsNamedOnce(t *testing.T) {
	gzipped := func(data []byte) []byte {
		var out bytes.Buffer
		w := gzip.NewWriter(&out)
		_, err := w.Write(data)
		must(t, err)
		must(t, w.Close())
		return out.Bytes()
	}
	const pcapHeaderSize = 24
	c := beacons()
	c.UDP("192.0.2.1:1", "192.0.2.2:2").Client(string(make([]byte, 60000)))
	var head bytes.Buffer
	must(t, tar.NewWriter(&head).WriteHeader(&tar.Header{Name: "a.pcap", Size: 1 << 32}))
	head.Write(c.Pcap())
	packets := gzipped(bytes.Repeat(c.Pcap()[pcapHeaderSize:], 100))

	f := newFixture(t, "bomb")
	write(t, "bomb", gzipped(append(gzipped(head.Bytes()), bytes.Repeat(packets, 50)...)))
	if outcome, _ := Run(t.Context(), f.Config); !outcome.BadInput || strings.Count(f.messages(), "as only a bomb does") != 1 {
		t.Errorf("the messages are:\n%s", f.messages())
	}
}
