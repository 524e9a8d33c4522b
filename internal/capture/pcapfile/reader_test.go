package pcapfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
	"github.com/klauspost/compress/zstd"
	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var le, be = binary.LittleEndian, binary.BigEndian

// pack lays out fixed-size values and byte slices.
func pack(order binary.ByteOrder, values ...any) (b []byte) {
	for _, v := range values {
		b, _ = binary.Append(b, order, v)
	}
	return b
}

// pcapFile has a snap length of 4, which its one record of 5 bytes exceeds.
func pcapFile(order binary.ByteOrder, magic, link, fraction uint32, extra int) []byte {
	return pack(order, magic, []uint16{2, 4}, []uint32{0, 0, 4, link}, []uint32{7, fraction, 5, 9}, make([]byte, extra), []byte("hello"))
}

func block(order binary.ByteOrder, kind uint32, values ...any) []byte {
	body := pack(order, values...)
	body = append(body, make([]byte, -len(body)&3)...)
	return pack(order, kind, uint32(12+len(body)), body, uint32(12+len(body)))
}

func section(order binary.ByteOrder) []byte {
	return block(order, blockSection, uint32(0x1a2b3c4d), []uint16{1, 0}, int64(-1))
}

func device(order binary.ByteOrder, link traffic.LinkType, options ...any) []byte {
	return block(order, blockInterface, append([]any{uint16(link), uint16(0), uint32(0)}, options...)...)
}

func enhanced(order binary.ByteOrder, index uint32, ticks uint64) []byte {
	return block(order, blockEnhancedPacket, []uint32{index, uint32(ticks >> 32), uint32(ticks), 5, 9}, []byte("hello"))
}

func gzipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b)
	w.Close()
	return out.Bytes()
}

func zstded(b []byte) []byte {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	return w.EncodeAll(b, nil)
}

func hello(link traffic.LinkType, nanoseconds traffic.Time) traffic.Frame {
	return traffic.Frame{Time: nanoseconds, Link: link, Length: 9, Data: []byte("hello")}
}

// patched replaces the 32-bit number at an offset of a little-endian file.
func patched(file []byte, offset int, value uint32) []byte {
	file = slices.Clone(file)
	le.PutUint32(file[offset:], value)
	return file
}

var plain = pcapFile(le, 0xa1b2c3d4, 1, 250, 0)

// bzipped is plain after bzip2, which Go cannot write.
const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x6c\xd5\xb7\xfd\x00\x00\x13\xc1\x1e\xf6\xa0\x02\x44\xa0\x00\x10\x00\x08" +
	"\x00\x04\x00\x00\x10\x20\x00\x21\xa6\xa6\x9a\x7a\x8d\x06\x85\x30\x00\x4d\x1c\x55\x9e\x12\xb8\x01\x16\x6e\x18\x20" +
	"\x49\x9d\x8e\xfa\xab\x1f\x17\x72\x45\x38\x50\x90\x6c\xd5\xb7\xfd"

var forms = map[string]struct {
	file []byte
	want []traffic.Frame
}{
	"pcap":                    {plain, []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcap, big-endian":        {pcapFile(be, 0xa1b2c3d4, 1, 250, 0), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcap, nanoseconds":       {pcapFile(le, 0xa1b23c4d, 1, 250, 0), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_000_250)}},
	"pcap, both":              {pcapFile(be, 0xa1b23c4d, 1, 250, 0), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_000_250)}},
	"pcap, modified":          {pcapFile(le, 0xa1b2cd34, 1, 250, 8), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcap, wide link":         {pcapFile(le, 0xa1b2c3d4, 276, 0, 0), []traffic.Frame{hello(traffic.LinkLinuxSLL2, 7e9)}},
	"pcap, checksum bits":     {pcapFile(le, 0xa1b2c3d4, 0x24000001, 0, 0), []traffic.Frame{hello(traffic.LinkEthernet, 7e9)}},
	"pcap, snap length 0":     {patched(plain, 16, 0), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcap, snap length 4 GiB": {patched(plain, 16, 1<<32-1), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcap, version 2.3":       {patched(plain, 4, 3<<16|2), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcap, long fraction":     {pcapFile(le, 0xa1b2c3d4, 1, 5e6, 0), []traffic.Frame{hello(traffic.LinkEthernet, 12e9)}},
	"pcap, record longer than its packet": {
		slices.Concat(patched(plain, 36, 0), plain[24:]),
		[]traffic.Frame{{Time: 7_000_250_000, Link: traffic.LinkEthernet, Data: []byte("hello")}, hello(traffic.LinkEthernet, 7_000_250_000)},
	},
	"pcap, no packets":  {plain[:24], nil},
	"gzip":              {gzipped(plain), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"gzip, two members": {append(gzipped(plain[:30]), gzipped(plain[30:])...), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"zstd":              {zstded(plain), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"zstd, skippable":   {append([]byte("\x50\x2a\x4d\x18\x01\x00\x00\x00x"), zstded(plain)...), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"bzip2":             {[]byte(bzipped), []traffic.Frame{hello(traffic.LinkEthernet, 7_000_250_000)}},
	"pcapng, mixed links": {
		slices.Concat(section(le), device(le, traffic.LinkEthernet), device(le, traffic.LinkLinuxSLL2), enhanced(le, 1, 3), enhanced(le, 0, 4)),
		[]traffic.Frame{hello(traffic.LinkLinuxSLL2, 3000), hello(traffic.LinkEthernet, 4000)},
	},
	"pcapng, sections of both orders": {
		slices.Concat(section(be), device(be, traffic.LinkRaw), enhanced(be, 0, 1<<32), section(le), device(le, traffic.LinkPPP), enhanced(le, 0, 1)),
		[]traffic.Frame{hello(traffic.LinkRaw, 1000<<32), hello(traffic.LinkPPP, 1000)},
	},
	"pcapng, resolutions and offset": {
		slices.Concat(section(le),
			device(le, traffic.LinkRaw, []uint16{optionResolution, 1, 9, 0}, []uint16{optionOffset, 8}, uint64(2)), enhanced(le, 0, 5),
			device(le, traffic.LinkRaw, []uint16{optionResolution, 1, 0x80 | 10, 0}), enhanced(le, 1, 1536)),
		[]traffic.Frame{hello(traffic.LinkRaw, 2_000_000_005), hello(traffic.LinkRaw, 1_500_000_000)},
	},
	"pcapng, other blocks": {
		slices.Concat(section(le), device(le, traffic.LinkRaw), block(le, 0xbad, []byte("skipped")),
			block(le, blockObsoletePacket, []uint16{0, 3}, []uint32{0, 2, 5, 9}, []byte("hello")),
			block(le, blockSimplePacket, uint32(5), []byte("hello"))),
		[]traffic.Frame{hello(traffic.LinkRaw, 2000), {Time: 2000, Link: traffic.LinkRaw, Length: 5, Data: []byte("hello")}},
	},
}

func readAll(r *Reader, src io.Reader) (records []traffic.Frame, err error) {
	for err = r.Reset(src); err == nil; {
		var record *traffic.Frame
		if record, err = r.Next(); err == nil {
			records = append(records, traffic.Keep(record, 0, 0).Frame)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return records, err
}

func TestForms(t *testing.T) {
	var r Reader // shared, as it is among the files of a run
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			for _, src := range []io.Reader{bytes.NewReader(form.file), iotest.OneByteReader(bytes.NewReader(form.file))} {
				if got, err := readAll(&r, src); err != nil || !reflect.DeepEqual(got, form.want) {
					t.Errorf("got %v, %v; want %v", got, err, form.want)
				}
			}
		})
	}
}

func TestBadFiles(t *testing.T) {
	ng := slices.Concat(section(le), device(le, traffic.LinkRaw), enhanced(le, 0, 0))
	two := append(slices.Clone(plain), plain[24:]...)
	zipped := gzipped(two)
	for name, c := range map[string]struct {
		file    []byte
		records int
		err     error
		text    string
	}{
		"empty":          {nil, 0, ErrFormat, "it is empty"},
		"short":          {[]byte("ab"), 0, ErrFormat, "too short"},
		"text":           {[]byte("alert tcp any any -> any any"), 0, ErrFormat, ""},
		"gzip of text":   {gzipped([]byte("alert tcp any any")), 0, ErrFormat, ""},
		"xz":             {[]byte("\xfd7zXZ\x00"), 0, ErrTruncated, "in its header"},
		"snoop":          {[]byte("snoop\x00\x00\x00\x00\x00\x00\x02"), 0, ErrForeign, "snoop; convert it with editcap"},
		"ERF":            {bytes.Repeat([]byte("\x00\x00\x00\x00\x00\x00\x00\x60\x02\x04\x00\x14\x00\x00\x00\x3cdata"), 3), 0, ErrForeign, "ERF"},
		"zeros":          {append(slices.Clone(plain), make([]byte, 16*maxBlank)...), maxBlank, ErrCorrupt, "in zeros"},
		"cut header":     {plain[:10], 0, ErrTruncated, "in its header"},
		"cut record":     {two[:len(two)-1], 1, ErrTruncated, "after packet 1"},
		"no record data": {two[:len(two)-5], 1, ErrTruncated, "after packet 1"},
		"cut long block": {pack(le, ng, []uint32{6, 2 * bufferSize, 0}), 1, ErrTruncated, "after packet 1"},
		"cut gzip":       {zipped[:len(zipped)-4], 2, ErrTruncated, "after packet 2"},
		"cut gzip start": {zipped[:6], 0, ErrTruncated, ""},
		"cut block":      {ng[:len(ng)-1], 0, ErrTruncated, "after packet 0"},
		"huge record":    {pack(le, plain, []uint32{0, 0, 1 << 31, 0}), 1, ErrCorrupt, "2147483648 bytes"},
		"huge block":     {pack(le, ng, []uint32{6, 1 << 31, 0}), 1, ErrCorrupt, "2147483648 bytes"},
		"lengths differ": {pack(le, ng, []uint32{6, 12, 16}), 1, ErrCorrupt, "lengths differ"},
		"no interface":   {slices.Concat(ng, enhanced(le, 1, 0)), 1, ErrCorrupt, "interface 1"},
		"resolution":     {slices.Concat(ng, device(le, traffic.LinkRaw, []uint16{optionResolution, 1, 20, 0})), 1, ErrCorrupt, "resolution"},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readAll(new(Reader), bytes.NewReader(c.file))
			if len(got) != c.records || !errors.Is(err, c.err) || !strings.Contains(err.Error(), c.text) {
				t.Errorf("got %d records and %v; want %d and %v with %q", len(got), err, c.records, c.err, c.text)
			}
		})
	}
}

func TestReadsWhatGopacketWrites(t *testing.T) {
	var r Reader
	seeded.Check(t, func(t *rapid.T) {
		var pcap, pcapng bytes.Buffer
		classic := pcapgo.NewWriterNanos(&pcap)
		ng, err := pcapgo.NewNgWriter(&pcapng, layers.LinkTypeEthernet)
		err = errors.Join(err, classic.WriteFileHeader(65535, layers.LinkTypeEthernet))
		var want []traffic.Frame
		for i, size := range rapid.SliceOfN(rapid.IntRange(1, 2*bufferSize), 0, 6).Draw(t, "sizes") {
			at, data := rapid.Int64Range(0, 4e18).Draw(t, "time"), bytes.Repeat([]byte{byte(i)}, size)
			info := gopacket.CaptureInfo{Timestamp: time.Unix(0, at), CaptureLength: size, Length: size + i}
			err = errors.Join(err, classic.WritePacket(info, data), ng.WritePacket(info, data))
			want = append(want, traffic.Frame{Time: traffic.Time(at), Link: traffic.LinkEthernet, Length: size + i, Data: data})
		}
		if err := errors.Join(err, ng.Flush()); err != nil {
			t.Fatal(err)
		}
		for _, file := range []io.Reader{&pcap, &pcapng} {
			if got, err := readAll(&r, file); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %d records that differ from the %d written; error %v", len(got), len(want), err)
			}
		}
	})
}

func TestCorpusAgreesWithGopacket(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(corpus.Path(t, "captures"), "*"))
	var r Reader
	for _, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		got, _ := readAll(&r, bytes.NewReader(file))
		var twin gopacket.PacketDataSource
		if twin, err = pcapgo.NewReader(bytes.NewReader(file)); err != nil {
			if twin, err = pcapgo.NewNgReader(bytes.NewReader(file), pcapgo.NgReaderOptions{WantMixedLinkType: true}); err != nil {
				continue
			}
		}
		for i := 0; ; i++ {
			data, info, err := twin.ReadPacketData()
			if err != nil { // it stops early at forms that it does not know
				break
			}
			if i >= len(got) || !bytes.Equal(got[i].Data, data) || info.Timestamp.Sub(got[i].Time.UTC()).Abs() > time.Microsecond {
				t.Fatalf("%s: packet %d differs", path, i+1)
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, form := range forms {
		f.Add(form.file)
	}
	var r Reader
	f.Fuzz(func(t *testing.T, file []byte) {
		whole, err := readAll(&r, bytes.NewReader(file))
		trickled, trickleErr := readAll(&r, iotest.OneByteReader(bytes.NewReader(file)))
		if (err == nil) != (trickleErr == nil) || err == nil && !reflect.DeepEqual(whole, trickled) {
			t.Errorf("read at once: %d records, %v; byte by byte: %d records, %v", len(whole), err, len(trickled), trickleErr)
		}
	})
}
