package protocol

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func compress(format, text string) string {
	var out bytes.Buffer
	var w io.WriteCloser
	switch format {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "zlib":
		w = zlib.NewWriter(&out)
	case "flate":
		w, _ = flate.NewWriter(&out, flate.DefaultCompression)
	case "br":
		w = brotli.NewWriterLevel(&out, 1)
	case "zstd":
		w, _ = zstd.NewWriter(&out, zstd.WithEncoderConcurrency(1))
	}
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func encoded(coding, body string) string {
	return withBody(okLine+"Content-Encoding: "+coding+"\r\n", body)
}

func uploadOf(file string) string {
	return "--b\r\nContent-Disposition: form-data; name=\"note\"\r\n\r\nhello\r\n" +
		"--b\r\nContent-Disposition: form-data; name=\"f\"; filename=\"a;b.exe\"\r\n\r\n" + file + "\r\n--b--\r\n"
}

const uploadHead = "POST / HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=b\r\n"

var (
	longText   = numbered(2*decoder.PieceSize + 1000)
	longPieces = []string{longText[:1024<<10], longText[960<<10 : 1984<<10], longText[1920<<10:]}
)

var httpBodies = []conversation{
	{
		name: "codings",
		steps: []step{server(
			encoded("gzip", compress("gzip", "one")), encoded("Deflate", compress("zlib", "two")),
			encoded("deflate", compress("flate", "three")), encoded("br", compress("br", "four")),
			encoded("zstd", compress("zstd", "five")), encoded("br, gzip", compress("gzip", compress("br", "six"))),
			encoded("identity", "seven"),
		)},
		app: http1.App, buffers: buffers{traffic.FileData: {"one", "two", "three", "four", "five", "six", "seven"}},
	},
	{
		name:  "false and unknown codings",
		steps: []step{server(encoded("gzip", "not at all"), encoded("rot13", "uv"))},
		app:   http1.App, buffers: buffers{traffic.FileData: {"not at all", "uv"}},
		counts: Counts{decoder.BadCompression: 1, decoder.UnknownEncoding: 1},
	},
	{
		name:  "a compressed body that is cut short",
		steps: []step{server(strings.TrimSuffix(encoded("gzip", compress("gzip", "most")), zeros(3)))},
		app:   http1.App, buffers: buffers{traffic.FileData: {"most"}}, counts: Counts{decoder.BadCompression: 1, decoder.ShortBody: 1},
	},
	{
		name: "a gap in a compressed body",
		steps: []step{
			server(strings.TrimSuffix(encoded("gzip", compress("gzip", "most")), zeros(3))), gap(traffic.ToClient, 2), server("\x00", withBody(okLine, "next")),
		},
		app: http1.App, buffers: buffers{traffic.FileData: {"most", "next"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name:  "long bodies",
		steps: []step{server(withBody(okLine, longText), encoded("gzip", compress("gzip", longText)))},
		app:   http1.App, buffers: buffers{traffic.FileData: append(longPieces[:3:3], longPieces...)},
	},
	{
		name:  "an upload",
		steps: []step{client(withBody(uploadHead, uploadOf("MZ\r\n--bb\n")))},
		app:   http1.App,
		buffers: buffers{
			traffic.FileData: {"MZ\r\n--bb\n"}, traffic.FileText: {"hello", "MZ\r\n--bb\n"},
			traffic.FileName: {"a;b.exe"}, httpmsg.RequestBody: {uploadOf("MZ\r\n--bb\n")},
		},
	},
	{
		name:  "a long upload",
		steps: []step{client(withBody(uploadHead, uploadOf(longText)))},
		app:   http1.App, buffers: buffers{traffic.FileData: longPieces},
	},
	{
		name:  "a line end astride the longest line",
		steps: []step{client(withBody(uploadHead, uploadOf(numbered(4095))))},
		app:   http1.App, buffers: buffers{traffic.FileData: {numbered(4095)}},
	},
}

func TestHTTPBodies(t *testing.T) { check(t, httpBodies) }

func TestPiecesSayWhereTheyLie(t *testing.T) {
	o := play(t, NewSession(1, 2), []step{server(withBody(okLine, longText))}, whole)
	end := int64(0)
	for _, r := range o.records[1:] {
		piece := r.values[traffic.FileData][0]
		if r.offset+int64(r.overlap) != end || !strings.HasPrefix(longText[r.offset:], piece) {
			t.Errorf("the piece at %d, overlap %d, does not go on from %d", r.offset, r.overlap, end)
		}
		if end = r.offset + int64(len(piece)); r.last != (end == int64(len(longText))) {
			t.Errorf("the piece that ends at %d has Last %v", end, r.last)
		}
	}
	if end != int64(len(longText)) {
		t.Errorf("the pieces end at %d of %d", end, len(longText))
	}
}

func TestBombsAreBoundedAndCounted(t *testing.T) {
	once := compress("gzip", zeros(16<<20))
	for coding, bomb := range map[string]string{"gzip": once, "gzip, gzip": compress("gzip", once), "br": compress("br", zeros(16<<20))} {
		var end int64
		held := 0
		var p *Parser
		p = NewParser(allButFrames, func(m *traffic.Message) {
			if piece, ok := m.Buffer(traffic.FileData); ok {
				end, held = m.Offset+int64(len(piece)), max(held, p.env.Held)
			}
		})
		s := NewSession(1, 2)
		p.Stream(&s, traffic.ToClient, []byte(encoded(coding, bomb)))
		if limit := inflate.OutputLimit(len(bomb)); end != int64(limit) || held > 2*decoder.PieceSize || p.Uninspected() != (Counts{decoder.DecompressionLimit: 1}) {
			t.Errorf("%s: %d bytes came out with a limit of %d, %d were held, and the counts are %v", coding, end, limit, held, p.Uninspected())
		}
	}
}
