package ldap

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	latestRequest = iota
	latestResponses
)

const maxDescribed = 64 // responses, attributes, and values of each

func (c *conn) transcribeRequest(data []byte) {
	if t := c.env.Transcript(App); t != nil {
		t.Keep(latestRequest, data)
		t.Keep(latestResponses, nil)
		t.Transactions++
	}
}

func (c *conn) transcribeResponses(data []byte) {
	if t := c.env.Transcript(App); t != nil {
		t.Keep(latestResponses, data)
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	whole, _ := ber.Read(t.Parts[latestRequest])
	asked, hasRequest := parse(whole)
	responses := ber.Element{Content: t.Parts[latestResponses]}
	if first, ok := parse(responses.At(0)); ok && first.id != asked.id {
		hasRequest = false
	}
	w.Object("ldap", func() {
		if hasRequest {
			w.Object("request", func() { asked.describe(w, true) })
		}
		w.List("responses", func() {
			for _, whole := range responses.First(maxDescribed) {
				if m, ok := parse(whole); ok {
					w.Object("", func() { m.describe(w, !hasRequest) })
				}
			}
		})
	})
	return nil
}

func (m *message) describe(w *jsontext.Writer, withID bool) {
	if withID {
		w.Number("message_id", m.id)
	}
	w.String("operation", operations[m.operation])
	w.Object(operations[m.operation], func() {
		if m.role.direction() == traffic.ToServer {
			m.describeRequest(w)
		} else {
			m.describeResponse(w)
		}
	})
}

// describeRequest leaves out what a bind proves its name with.
func (m *message) describeRequest(w *jsontext.Writer) {
	switch body, name := m.body, m.requestDN(); m.operation {
	case bindRequest:
		w.Number("version", body.At(0).Uint())
		w.Bytes("name", name)
		w.Object("sasl", func() { w.Bytes("mechanism", body.Field(3).Content) })
	case searchRequest:
		w.Bytes("base_object", name)
		for i, key := range [...]string{"scope", "deref_alias", "size_limit", "time_limit"} {
			w.Number(key, body.At(1+i).Uint())
		}
		w.Bool("types_only", isTrue(body.At(5)))
		describeTexts(w, "attributes", body.At(7))
	case modifyRequest:
		w.Bytes("object", name)
		describeChanges(w, body.At(1))
	case addRequest:
		w.Bytes("entry", name)
		describeAttributes(w, "name", body.At(1))
	case deleteRequest:
		w.Bytes("dn", name)
	case renameRequest:
		w.Bytes("entry", name)
		w.Bytes("new_rdn", body.At(1).Content)
		w.Bool("delete_old_rdn", isTrue(body.At(2)))
		w.Bytes("new_superior", body.At(3).Content)
	case compareRequest:
		w.Bytes("entry", name)
		w.Object("attribute_value_assertion", func() {
			w.Bytes("description", body.At(1).At(0).Content)
			w.Bytes("value", body.At(1).At(1).Content)
		})
	case abandonRequest:
		w.Number("message_id", body.Uint())
	case extendedRequest:
		describeExtension(w, body, 0)
	}
}

func (m *message) describeResponse(w *jsontext.Writer) {
	if m.role == result {
		w.String("result_code", resultCodes.Of(int64(m.body.At(0).Uint())))
		w.Bytes("matched_dn", m.body.At(1).Content)
		w.Bytes("message", m.body.At(2).Content)
	}
	switch m.operation {
	case searchEntry:
		w.Bytes("base_object", m.body.At(0).Content)
		describeAttributes(w, "type", m.body.At(1))
	case extendedResponse:
		describeExtension(w, m.body, 10)
	case intermediateResponse:
		describeExtension(w, m.body, 0)
	}
}

func isTrue(boolean ber.Element) bool { return len(boolean.Content) > 0 && boolean.Content[0] != 0 }

// describeExtension writes the name that has a given tag, and the value that has the next.
func describeExtension(w *jsontext.Writer, body ber.Element, nameTag ber.Tag) {
	w.Bytes("name", body.Find(ber.Context+nameTag).Content)
	w.Bytes("value", body.Find(ber.Context+nameTag+1).Content)
}

func describeChanges(w *jsontext.Writer, changes ber.Element) {
	w.List("changes", func() {
		for _, change := range changes.First(maxDescribed) {
			w.Object("", func() {
				w.String("operation", changeKinds.Of(int64(change.At(0).Uint())))
				w.Object("modification", func() {
					w.Bytes("attribute_type", change.At(1).At(0).Content)
					describeTexts(w, "attribute_values", change.At(1).At(1))
				})
			})
		}
	})
}

func describeAttributes(w *jsontext.Writer, typeKey string, attributes ber.Element) {
	w.List("attributes", func() {
		for _, attribute := range attributes.First(maxDescribed) {
			w.Object("", func() {
				w.Bytes(typeKey, attribute.At(0).Content)
				describeTexts(w, "values", attribute.At(1))
			})
		}
	})
}

func describeTexts(w *jsontext.Writer, key string, list ber.Element) {
	w.List(key, func() {
		for _, text := range list.First(maxDescribed) {
			w.Bytes("", text.Content)
		}
	})
}
