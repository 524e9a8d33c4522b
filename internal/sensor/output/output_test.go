package output

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/google/gopacket/pcapgo"
	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

func ping() *inspect.Alert {
	return &inspect.Alert{
		Rule: &rulesets.Rule{GID: 1, SID: 384, Rev: 8, Message: "PROTOCOL-ICMP PING", Classification: "Misc activity", Priority: 3},
		Time: time.Date(2001, 9, 10, 3, 48, 2, 150951999, time.UTC), File: "a.pcap", Packet: 7,
		Src: netip.MustParseAddrPort("10.2.3.2:0"), Dst: netip.MustParseAddrPort("10.3.4.4:0"), Protocol: 1, ICMPType: 8, ToServer: true,
	}
}

func response() *inspect.Alert {
	a := ping()
	a.Rule = &rulesets.Rule{GID: 1, SID: 2, Message: "a\x1b[0m"}
	a.Src, a.Dst = netip.MustParseAddrPort("[2001:db8::1]:80"), netip.MustParseAddrPort("[2001:db8::2]:4000")
	a.Protocol, a.App, a.ToServer, a.Payload = 6, "http", false, []byte("\"\x00\r\n")
	a.Match = &inspect.Match{Buffer: "file_data", Data: []byte("abc"), Start: 1, End: 3}
	return a
}

func TestFormats(t *testing.T) {
	const head = `{"timestamp":"2001-09-10T03:48:02.150951+0000","pcap_filename":"a.pcap","pcap_cnt":7,"event_type":"alert",`
	for _, c := range []struct {
		format string
		alert  *inspect.Alert
		want   string
	}{
		{"fast", ping(), `09/10-03:48:02.150951 [**] [1:384:8] "PROTOCOL-ICMP PING" [**] [Classification: Misc activity] [Priority: 3] {ICMP} 10.2.3.2 -> 10.3.4.4`},
		{"fast", response(), `09/10-03:48:02.150951 [**] [1:2:0] "a\x1b[0m" [**] [Priority: 0] {TCP} 2001:db8::1:80 -> 2001:db8::2:4000`},
		{"json", ping(), head + `"src_ip":"10.2.3.2","src_port":0,"dest_ip":"10.3.4.4","dest_port":0,"proto":"ICMP","icmp_type":8,"icmp_code":0,` +
			`"community_id":"` + ping().CommunityID() + `","direction":"to_server","alert":{"action":"allowed","gid":1,"signature_id":384,"rev":8,` +
			`"signature":"PROTOCOL-ICMP PING","category":"Misc activity","severity":3}}`},
		{"json", response(), head + `"src_ip":"2001:db8::1","src_port":80,"dest_ip":"2001:db8::2","dest_port":4000,"proto":"TCP",` +
			`"community_id":"` + response().CommunityID() + `","app_proto":"http","direction":"to_client","alert":{"action":"allowed","gid":1,` +
			`"signature_id":2,"rev":0,"signature":"a\u001b[0m","category":"","severity":3},` +
			`"match":{"buffer":"file_data","start":1,"end":3,"text":"bc","data":"YWJj"},"payload":"IgANCg==","payload_printable":"\".\r\n"}`},
	} {
		if got := string(Formats[c.format](nil, c.alert)); got != c.want+"\n" {
			t.Errorf("got  %swant %s", got, c.want)
		}
	}
}

func TestAnyBytesStayText(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		text := rapid.String().Draw(t, "text") + string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes"))
		a := response()
		a.Rule.Message, a.Rule.Classification, a.File, a.Payload = text, text, text, []byte(text)
		for name, format := range Formats {
			line := strings.TrimSuffix(string(format(nil, a)), "\n")
			if strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsGraphic(r) }) {
				t.Fatalf("%s has a control code: %q", name, line)
			}
		}
		var record struct {
			Alert   struct{ Signature string }
			Payload []byte
		}
		err := json.Unmarshal(AppendJSON(nil, a), &record)
		if err != nil || record.Alert.Signature != string([]rune(text)) || string(record.Payload) != text {
			t.Fatalf("read back %+v, %v", record, err)
		}
	})
}

func TestSinkDoesNotAllocate(t *testing.T) {
	for name, format := range Formats {
		sink, alert := NewSink(Stream(io.Discard), format), response()
		if n := testing.AllocsPerRun(1000, func() { _ = sink.Write(alert) }); n > 0 {
			t.Errorf("%s allocates %v times an alert", name, n)
		}
	}
}

func TestPacketsAreSavedOnceAsEthernet(t *testing.T) {
	var c synth.Capture
	c.UDP("[2001:db8::1]:1", "[2001:db8::2]:2").Client("a").Server("b")
	first := inspect.Frame{Time: synth.Epoch, Link: uint16(traffic.LinkEthernet), Data: c.Frames[0].Data, Number: 1}
	second := inspect.Frame{Time: synth.Epoch, Link: uint16(traffic.LinkNull), Data: c.Frames[1].Data[10:], Number: 2, IPOffset: 4}
	var file bytes.Buffer
	writer, err := NewPacketWriter(&file)
	check(t, err)
	check(t, writer.Write(&inspect.Alert{Frames: []inspect.Frame{first}}))
	check(t, writer.Write(&inspect.Alert{Frames: []inspect.Frame{first, second}}))

	reader, err := pcapgo.NewReader(&file)
	check(t, err)
	for _, want := range [][]byte{first.Data, append(make([]byte, 12), c.Frames[1].Data[12:]...), nil} {
		if got, _, _ := reader.ReadPacketData(); !bytes.Equal(got, want) {
			t.Errorf("read %x, want %x", got, want)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAppendMendsACutLine(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("log", []byte("cu"), 0o666))
	log, err := Append("log")
	check(t, err)
	_, err = log.Write([]byte("whole\n"))
	check(t, errors.Join(err, log.Commit()))
	if got, _ := os.ReadFile("log"); string(got) != "cu\nwhole\n" {
		t.Errorf("the file holds %q", got)
	}
}

func TestFirstErrorStays(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	d := Stream(writer)
	_, _ = d.Write([]byte("line\n"))
	for range 2 {
		if err := d.Flush(); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("Flush returned %v", err)
		}
	}
}

func BenchmarkFormats(b *testing.B) {
	for name, format := range Formats {
		b.Run(name, func(b *testing.B) {
			sink, alert := NewSink(Stream(io.Discard), format), ping()
			b.ReportAllocs()
			for b.Loop() {
				_ = sink.Write(alert)
			}
		})
	}
}
