package enip

import (
	"bytes"
	"encoding/hex"
	"fmt"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxDescribed bounds the parts of a Multiple Service Packet in an alert.
const maxDescribed = 64

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	w.Object("enip", func() {
		for dir, key := range [...]string{traffic.ToServer: "request", traffic.ToClient: "response"} {
			if p := packet(t.Parts[dir]); len(p) > 0 {
				w.Object(key, func() { p.describe(w, traffic.Direction(dir) == traffic.ToClient) })
			}
		}
	})
	return nil
}

func (p packet) describe(w *jsontext.Writer, isResponse bool) {
	w.String("command", nameInEVE(commands, p.command()))
	w.String("status", nameInEVE(statuses, p.status()))
	found := p.content()
	if p.command() == registerSession && found.isValid {
		w.Object("register_session", func() {
			w.Int("protocol_version", p.data().Uint16(0))
			w.Int("options", p.data().Uint16(2))
		})
	}
	if len(found.cip) > 0 {
		w.Object("cip", func() { found.cip.describe(w, isResponse) })
	}
	if f := found.service; f.Data != nil && isResponse {
		w.Object("list_services", func() {
			w.Int("protocol_version", f.Uint16(0))
			w.Int("capabilities", f.Uint16(capabilitiesAt))
			w.Bytes("service_name", bytes.TrimRight(f.Bytes(serviceNameAt, serviceNameSize), "\x00"))
		})
	}
	if f := found.identity; f.Data != nil && isResponse {
		w.Object("identity", func() {
			w.Int("protocol_version", f.Uint16(0))
			w.String("revision", fmt.Sprintf("%d.%d", f.Uint8(revisionAt), f.Uint8(revisionAt+1)))
			w.String("vendor_id", nameInEVE(nil, f.Uint16(vendorAt)))
			w.String("device_type", nameInEVE(deviceNames, f.Uint16(deviceTypeAt)))
			w.Int("product_code", f.Uint16(productCodeAt))
			w.Int("status", f.Uint16(identityStatusAt))
			w.Int("serial", f.Uint32(serialAt))
			w.Bytes("product_name", productName(f))
			w.Int("state", f.Uint8(stateAt(f)))
		})
	}
}

func (m Message) describe(w *jsontext.Writer, inResponse bool) {
	m.describeHeader(w, inResponse)
	w.List("multiple", func() {
		i := 0
		m.eachPart(func(part Message) {
			if 0 < i && i <= maxDescribed {
				w.Object("", func() { part.describeHeader(w, inResponse) })
			}
			i++
		})
	})
}

// describeHeader gives only the service of a message that goes the wrong way, as EVE's schema demands.
func (m Message) describeHeader(w *jsontext.Writer, inResponse bool) {
	w.String("service", nameInEVE(serviceNames, m.Service()))
	switch {
	case m.isResponse() != inResponse:
	case inResponse:
		w.String("status", nameInEVE(statusNames, m.status()))
		w.String("status_extended", hex.EncodeToString(m.extendedStatus()))
	default:
		w.List("path", func() {
			m.path().eachLogical(func(kind, value int) {
				w.Object("", func() {
					w.String("segment_type", nameInEVE(segmentNames, kind))
					w.Int("value", value)
				})
			})
		})
		if class, ok := m.path().last(classSegment); ok {
			w.String("class_name", nameInEVE(classNames, class))
		}
	}
}
