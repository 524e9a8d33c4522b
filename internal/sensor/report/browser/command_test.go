package browser

import (
	"encoding/binary"
	"fmt"
	"log"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

const root = "../../../.." // of the product's module

var command string // the path of dpimatch

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "dpimatch-browser")
	if err != nil {
		log.Fatal(err)
	}
	command = filepath.Join(folder, "dpimatch")
	build := exec.Command("go", "build", "-C", root, "-o", command, "./cmd/dpimatch")
	status := 1
	if output, err := build.CombinedOutput(); err != nil {
		log.Printf("%v\n%s", err, output)
	} else {
		status = m.Run()
	}
	os.RemoveAll(folder)
	os.Exit(status)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func execute(t testing.TB, job *exec.Cmd, folder string) {
	t.Helper()
	job.Dir = folder
	if output, err := job.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

// writeReport runs rules over captures, which it saves under their names, and returns the report's path.
func writeReport(t testing.TB, rules string, captures map[string]*capture) string {
	t.Helper()
	folder := t.TempDir()
	must(t, os.Mkdir(filepath.Join(folder, "captures"), 0o777))
	must(t, os.WriteFile(filepath.Join(folder, "test.rules"), []byte(rules), 0o666))
	for name, c := range captures {
		must(t, os.WriteFile(filepath.Join(folder, "captures", name), append([]byte(pcapHeader), c.records...), 0o666))
	}
	execute(t, exec.Command(command, "-rules", "test.rules", "-pcap", "captures", "-o", "alerts", "-report", "report.html"), folder)
	return filepath.Join(folder, "report.html")
}

// pcapHeader is big-endian, with times in microseconds and frames of raw IP.
const pcapHeader = "\xa1\xb2\xc3\xd4\x00\x02\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\xff\x00\x00\x00\x65"

var noon = time.Date(2024, 5, 1, 12, 0, 0, 0, time.UTC)

// A capture is built by hand, so that this module does not depend on the product's.
type capture struct{ records []byte }

// send adds a TCP segment, some time after noon.
func (c *capture) send(after time.Duration, from, to, payload string) *capture {
	src, dst := netip.MustParseAddrPort(from), netip.MustParseAddrPort(to)
	const pushAck = 0x5018 // with the length of the header
	packet, _ := binary.Append(nil, binary.BigEndian, struct {
		Version, Length, ID, Fragment uint16
		TTL, Protocol                 uint8
		Checksum                      uint16
		Src, Dst                      [4]byte
		SrcPort, DstPort              uint16
		Seq, Ack                      uint32
		Flags, Window, _, _           uint16
	}{
		Version: 0x4500, Length: uint16(40 + len(payload)), TTL: 64, Protocol: 6, Src: src.Addr().As4(), Dst: dst.Addr().As4(),
		SrcPort: src.Port(), DstPort: dst.Port(), Seq: 1, Ack: 1, Flags: pushAck, Window: 65535,
	})
	return c.add(after, append(packet, payload...))
}

func (c *capture) add(after time.Duration, frame []byte) *capture {
	at, size := noon.Add(after), uint32(len(frame))
	c.records, _ = binary.Append(c.records, binary.BigEndian, []uint32{uint32(at.Unix()), uint32(at.Nanosecond() / 1000), size, size})
	c.records = append(c.records, frame...)
	return c
}

func get(uri, agent string) string {
	return fmt.Sprintf("GET %s HTTP/1.1\r\nHost: shop.example.com\r\nUser-Agent: %s\r\nAccept: */*\r\n\r\n", uri, agent)
}
