package protocol

import (
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dnp3"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func FuzzDNP3(f *testing.F) { fuzz(f, dnp3.App, dnp3Conversations) }

// dnp3Block appends the checksum, which it computes bit by bit.
func dnp3Block(data string) string {
	crc := 0
	for _, c := range []byte(data) {
		crc ^= int(c)
		for range 8 {
			crc = crc>>1 ^ crc&1*0xa6bc
		}
	}
	return data + le16(^crc)
}

func dnp3Frame(source int, segment ...string) string {
	data := strings.Join(segment, "")
	frame := dnp3Block("\x05\x64" + u8(5+len(data)) + "\xc4" + le16(1) + le16(source))
	for block := range slices.Chunk([]byte(data), 16) {
		frame += dnp3Block(string(block))
	}
	return frame
}

const (
	readClasses = "\xc1\x01\x3c\x02\x06\x1e\x01\x00\x00\x07"
	// Nine packed bits, a counter with an index, a string, and a file's status with its size.
	fourObjects = "\xc1\x81\x90\x00" + "\x01\x01\x00\x00\x08\xff\x01" + "\x16\x02\x17\x01\x05\x01ab" + "\x6e\x03\x00\x00\x00abc" + "\x46\x04\x5b\x01\x02\x00ab"
)

var dnp3Conversations = []conversation{
	{
		name: "objects", app: dnp3.App,
		steps:   []step{client("\x05\x64\x05\xc0\x01\x00\x00\x04\xe9\x21", dnp3Frame(2, "\xc0", readClasses)), server(dnp3Frame(3, "\xc0", fourObjects))},
		buffers: buffers{dnp3.Data: {readClasses, fourObjects}, traffic.Event: nil},
		numbers: numbers{dnp3.Function: {1, 129}, dnp3.Indications: {0x9000}},
	},
	{
		name: "two stations in turns, over UDP", app: dnp3.App,
		steps: []step{
			datagram(client(dnp3Frame(2, "\x7f", readClasses[:3]), dnp3Frame(3, "\x45", fourObjects[:20]))),
			datagram(client(dnp3Frame(2, "\x80", readClasses[3:]), dnp3Frame(3, "\x86", fourObjects[20:]))),
		},
		buffers: buffers{dnp3.Data: {readClasses, fourObjects}, traffic.Event: nil},
	},
	{
		name: "a gap and noise", app: dnp3.App,
		steps: []step{
			client(dnp3Frame(2, "\x40", readClasses[:3])), gap(traffic.ToServer, 5),
			client("\x05\x64 not a frame", dnp3Frame(2, "\x82rest"), dnp3Frame(2, "\xc3\xc2\x0d"), "noise", dnp3Frame(2, "\x44\xc3\x0e")),
		},
		buffers: buffers{dnp3.Data: {readClasses[:3], "\xc2\x0d", "\xc3\x0e"}, traffic.Event: nil},
		counts:  Counts{decoder.Gap: 1, decoder.Malformed: 1},
	},
	{
		name: "faults", app: dnp3.App,
		steps: []step{client(
			strings.Replace(dnp3Frame(2, "\xc0\xc0\x0d"), "\xc4", "\xc3", 1), strings.Replace(dnp3Frame(2, "\xc0\xc0\x0d"), "\xc0\x0d", "\xc0\x0e", 1),
			dnp3Frame(2, "\xc0\xc0"), dnp3Frame(2, "\xc0\xc0\x02\x63\x01\x07\x01x"), dnp3Frame(2, "\xc0\xc0\x02\x1e\x01\x07\x01x"),
			dnp3Frame(2, "\xc0\xc0\x02\x01\x01\x01\x00\x00\x00\x40"),
		)},
		buffers: eventsOf(dnp3.App, "bad_link_crc", "bad_transport_crc", "len_too_small", "unknown_object", "malformed", "too_many_points"),
		numbers: numbers{dnp3.Function: {13, 14, 2, 2, 2}},
		counts:  Counts{decoder.Malformed: 1, decoder.MessageLimit: 1},
	},
}

func TestDNP3Object(t *testing.T) {
	c := conversation{steps: []step{server(dnp3Frame(3, "\xc0", fourObjects[:11]))}}
	checkObject(t, c, `"dnp3":{"response":{"type":"response","control":{"dir":true,"pri":true,"fcb":false,"fcv":false,"function_code":4},"src":3,"dst":1,`+
		`"application":{"control":{"fir":true,"fin":true,"con":false,"uns":false,"sequence":1},"function_code":129,"objects":[{"group":1,"variation":1,`+
		`"qualifier":0,"prefix_code":0,"range_code":0,"start":0,"stop":8,"count":9}],"complete":true},"iin":{"indicators":["need_time","device_restart"]}}}`)
}
