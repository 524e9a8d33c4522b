package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/mimepart"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// view is one message as a traffic.Source. Throughout, nil is a buffer that is absent.
type view struct {
	env        *decoder.Env
	head       *Head
	request    *traffic.Message // nil in the request's own head
	payload    []byte
	body       []byte
	file       decoder.File
	wide       wideText
	trailer    fieldBlock
	merged     []header.Field // see mergedFields
	faults     Fault
	onlyFaults bool // the head's own events have been raised before
}

// Value implements traffic.Source.
func (v *view) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case !offered.Has(b):
		return nil, false
	case b == traffic.Payload:
		return decoder.Only(v.payload, i)
	case b == traffic.Event:
		return v.event(i)
	case b.Section() == traffic.Body:
		return decoder.Only(v.bodyValue(b), i)
	case b.Section() == traffic.Trailer:
		return decoder.Only(v.snortBlock(&v.trailer, b == Trailer), i)
	case !b.Travels(v.head.dir):
		if v.head.dir == traffic.ToClient && v.request != nil {
			return v.request.Value(b, i)
		}
		return nil, false
	case len(v.head.text) == 0:
		return nil, false
	}
	v.head.parse()
	switch {
	case b == RequestHeader || b == ResponseHeader:
		return v.headerLine(i)
	case i > 0:
		return nil, false
	case lineBuffers.Has(b):
		return decoder.Only(v.lineValue(b), 0)
	case snortURIBuffers.Has(b):
		return decoder.Only(v.snortURI(b), 0)
	case snortHeaderBuffers.Has(b):
		return decoder.Only(v.snortHeader(b), 0)
	}
	return decoder.Only(v.suricataValue(b), 0)
}

var lineBuffers = traffic.Buffers(Method, RawURI, RequestLine, Version, StatusLine, StatusCode, StatusText)

func (v *view) lineValue(b traffic.Buffer) []byte {
	switch h := v.head; b {
	case Method:
		return h.method
	case RawURI:
		return h.target
	case Version:
		return h.version
	case StatusCode:
		return h.code
	case StatusText:
		return h.reason
	}
	if h := v.head; h.list != nil { // Suricata gives the lines that it makes up their ends
		return h.text[:len(h.line)+len(crlf)]
	}
	return v.head.line
}

func (v *view) bodyValue(b traffic.Buffer) []byte {
	switch {
	case !b.Travels(v.head.dir), b == End, b == NoBody:
		return nil
	case b == ClientBody:
		return v.snortText(v.body)
	case b == RawBody, b == RequestBody, b == ResponseBody:
		return v.body
	case v.file.Data == nil:
		return nil
	case b == traffic.FileText && v.wide.size > 0:
		return v.wide.narrow(v.env.Scratch(len(v.file.Data)), v.file.Data)
	case b == traffic.FileName && v.body != nil:
		return v.bodyName()
	}
	value, _ := v.file.Value(b, 0)
	return value
}

// bodyName names a body that is one file: by its disposition, or else by the request's path.
func (v *view) bodyName() []byte {
	if name := mimepart.FileName(v.head.Field("content-disposition")); name != nil || v.request == nil {
		return name
	}
	uri, _ := v.request.Buffer(URISuricata)
	path, _, _ := urinorm.SplitLocal(uri)
	return path
}

// Number implements traffic.Source.
func (v *view) Number(f traffic.Number) (int64, bool) {
	switch h := v.head.parse(); f {
	case VersionNumber:
		return versionNumber(h.version), true
	case HeaderCount:
		return int64(len(h.fields())), true
	case LongestHeader:
		return longest(h.fields()), true
	case CookieCount:
		return h.cookieCount(), true
	case TrailerCount:
		return int64(len(v.trailer.fields())), v.trailer.text != nil
	case LongestTrailer:
		return longest(v.trailer.fields()), v.trailer.text != nil
	}
	return 0, false
}

// Version2 stands in the start lines that are made up for HTTP/2.
const Version2 = "HTTP/2"

func versionNumber(version []byte) int64 {
	switch {
	case version == nil:
		return 9
	case header.Is(version, "http/1.0"):
		return 10
	case header.Is(version, "http/1.1"):
		return 11
	case string(version) == Version2:
		return 20
	case len(version) == len("HTTP/1.1") && decoder.StartsFold(version, "HTTP/#.#"):
		return VersionOther
	}
	return VersionMalformed
}

func longest(fields []header.Field) int64 {
	length := 0
	for _, f := range fields {
		length = max(length, len(header.Chomp(f.Line)))
	}
	return int64(length)
}

func (h *Head) cookieCount() int64 {
	count := 0
	for _, f := range h.fields() {
		if header.Is(f.Name, h.cookieName()) {
			if count++; h.dir == traffic.ToServer {
				count += bytes.Count(f.Value, []byte{';'})
			}
		}
	}
	return int64(count)
}
