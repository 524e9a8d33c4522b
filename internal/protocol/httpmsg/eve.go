package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/mimepart"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	requestHead = iota
	responseHead
)

// transcribe keeps the heads of the exchange whose bytes are in hand.
func (e *Emitter) transcribe(x Exchange, text, request []byte) {
	t := e.env.Transcript(x.App)
	switch {
	case t == nil:
		return
	case x.Direction == traffic.ToServer:
		request, text = text, nil
	case t.Tentative && len(t.Parts[responseHead]) == 0: // the flow's request still waits for this answer
		request = t.Parts[requestHead]
	}
	t.Keep(requestHead, request)
	t.Keep(responseHead, text)
	t.Transactions = x.Transaction + 1
}

// Describe is the decoder.Describer of every version of HTTP.
func Describe(w *jsontext.Writer, env *decoder.Env, t *decoder.Transcript, dir traffic.Direction) (file []byte) {
	request := (&Head{text: t.Parts[requestHead], dir: traffic.ToServer}).parse()
	response := (&Head{text: t.Parts[responseHead], dir: traffic.ToClient}).parse()
	asked := view{env: env, head: request}
	w.Object("http", func() {
		w.Bytes("hostname", asked.suricataValue(Host))
		port := request.uri().Port
		if request.uri().Host == nil {
			_, port = urinorm.SplitAuthority(request.Field("host"))
		}
		if n, digits := header.Number(port, 10); digits > 0 && n <= 0xffff {
			w.Number("http_port", uint64(n))
		}
		w.Bytes("url", request.target)
		w.Bytes("http_user_agent", request.Field("user-agent"))
		w.Bytes("xff", request.Field("x-forwarded-for"))
		contentType, _, _ := bytes.Cut(response.Field("content-type"), []byte{';'})
		w.Bytes("http_content_type", contentType)
		w.Object("content_range", func() { w.Bytes("raw", response.Field("content-range")) })
		w.Bytes("http_refer", request.Field("referer"))
		w.Bytes("http_method", request.method)
		if len(request.text) > 0 {
			w.Bytes("protocol", request.version)
		} else {
			w.Bytes("protocol", response.version)
		}
		if status := response.Status(); status > 0 {
			w.Number("status", uint64(status))
		}
		w.Bytes("redirect", response.Field("location"))
		if length, ok := response.ContentLength(); ok {
			w.Number("length", uint64(length))
		}
	})
	if length, _ := response.ContentLength(); dir == traffic.ToServer || string(request.method) == "HEAD" || length == 0 && !response.Chunked() {
		return nil
	}
	if name := mimepart.FileName(response.Field("content-disposition")); name != nil {
		return name
	}
	path, _, _ := urinorm.SplitLocal(asked.suricataValue(URISuricata))
	return path
}
