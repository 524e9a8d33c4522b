package mqtt

import (
	"maps"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	historyPart = iota
	packetPart
	versionPart
)

const (
	maxText      = 1024 // bytes of a text in an alert, as in Suricata
	maxDescribed = 64   // entries of a list
)

func (c *conn) transcribe(transaction uint32, earlier history, record []byte) {
	if t := c.env.Transcript(App); t != nil {
		t.Keep(historyPart, earlier)
		t.Keep(packetPart, record)
		t.Parts[versionPart] = append(t.Parts[versionPart][:0], byte(c.version))
		t.Transactions = transaction + 1
	}
}

// describe writes the first packet of each type in the transaction. EVE's schema has no place for AUTH.
func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	version := int(t.Parts[versionPart][0])
	isDone := [auth + 1]bool{unassigned: true, auth: true}
	write := func(p packet, _ bool) {
		if !isDone[p.kind()] {
			w.Object(types[int64(p.kind())], func() { p.describe(w) })
		}
		isDone[p.kind()] = true
	}
	w.Object("mqtt", func() {
		history(t.Parts[historyPart]).each(version, write)
		write(parse(t.Parts[packetPart], version), true)
	})
	return nil
}

func writeText(w *jsontext.Writer, key string, text []byte) {
	w.Bytes(key, text[:min(len(text), maxText)])
}

func (p *packet) describe(w *jsontext.Writer) {
	w.Int("qos", p.qos())
	w.Bool("retain", p.header&retainBit != 0)
	w.Bool("dup", p.header&dupBit != 0)
	if p.hasID {
		w.Int("message_id", p.id)
	}
	switch p.kind() {
	case connect:
		p.describeConnect(w)
	case connack:
		w.Bool("session_present", p.flags&1 != 0)
		p.describeCode(w, "return_code")
	case publish:
		writeText(w, "topic", p.topic)
		writeText(w, "message", p.message)
	case subscribe, unsubscribe:
		p.describeFilters(w)
	case suback:
		p.describeCodes(w, "qos_granted")
	case unsuback:
		p.describeCodes(w, "reason_codes")
	default:
		p.describeCode(w, "reason_code")
	}
	if p.kind() <= publish || p.kind() == disconnect { // the schema has none in the others
		describeProperties(w, p.properties)
	}
}

func (p *packet) describeCode(w *jsontext.Writer, key string) {
	if len(p.codes) > 0 {
		w.Int(key, int(p.codes[0]))
	}
}

func (p *packet) describeCodes(w *jsontext.Writer, key string) {
	w.List(key, func() {
		for _, code := range p.codes[:min(len(p.codes), maxDescribed)] {
			w.Int("", int(code))
		}
	})
}

func (p *packet) describeFilters(w *jsontext.Writer) {
	w.List("topics", func() {
		count := 0
		p.eachFilter(func(filter []byte, options int) {
			switch count++; {
			case count > maxDescribed:
			case p.kind() == unsubscribe:
				writeText(w, "", filter)
			default:
				w.Object("", func() {
					writeText(w, "topic", filter)
					w.Int("qos", options&3)
				})
			}
		})
	})
}

func (p *packet) describeConnect(w *jsontext.Writer) {
	writeText(w, "protocol_string", p.protocolName)
	w.Int("protocol_version", p.version)
	writeText(w, "client_id", p.clientID)
	w.Object("flags", func() {
		for _, name := range slices.Sorted(maps.Keys(connectFlags)) {
			w.Bool(name, int64(p.flags)&connectFlags[name] != 0)
		}
	})
	writeText(w, "username", p.username)
	writeText(w, "password", p.password)
	w.Object("will", func() {
		writeText(w, "topic", p.topic)
		writeText(w, "message", p.message)
		describeProperties(w, p.willProperties)
	})
}

// The forms of a property's value, other than a number of so many bytes.
const (
	textForm = -iota - 1
	varintForm
	pairForm
)

var properties = [...]struct {
	name string
	form int
}{
	1: {"payload_format_indicator", 1}, {"message_expiry_interval", 4}, {"content_type", textForm},
	8: {"response_topic", textForm}, {"correlation_data", textForm}, 11: {"subscription_identifier", varintForm},
	17: {"session_expiry_interval", 4}, {"assigned_client_identifier", textForm}, {"server_keep_alive", 2},
	21: {"authentication_method", textForm}, {"authentication_data", textForm}, {"request_problem_information", 1},
	{"will_delay_interval", 4}, {"request_response_information", 1}, {"response_information", textForm},
	28: {"server_reference", textForm}, 31: {"reason_string", textForm},
	33: {"receive_maximum", 2}, {"topic_alias_maximum", 2}, {"topic_alias", 2}, {"maximum_qos", 1}, {"retain_available", 1},
	{"user_properties", pairForm}, {"maximum_packet_size", 4}, {"wildcard_subscription_available", 1},
	{"subscription_identifier_available", 1}, {"shared_subscription_available", 1},
}

// describeProperties writes the first of each. The user's own come last, as a list, so that
// their names cannot pass for others.
func describeProperties(w *jsontext.Writer, data []byte) {
	var isDone [len(properties)]bool
	var pairs [][2][]byte
	w.Object("properties", func() {
		for r := (reader{rest: data}); len(r.rest) > 0; {
			id := r.varint()
			if id >= len(properties) || properties[id].name == "" {
				break
			}
			var text []byte
			var number int
			switch form := properties[id].form; form {
			case pairForm:
				pairs = append(pairs, [2][]byte{r.text(), r.text()})
				continue
			case textForm:
				text = r.text()
			case varintForm:
				number = r.varint()
			default:
				number = r.number(form)
			}
			switch {
			case isDone[id] || r.failed:
			case text != nil:
				writeText(w, properties[id].name, text)
			default:
				w.Int(properties[id].name, number)
			}
			isDone[id] = true
		}
		w.List("user_properties", func() {
			for _, pair := range pairs[:min(len(pairs), maxDescribed)] {
				w.Object("", func() {
					writeText(w, "name", pair[0])
					writeText(w, "value", pair[1])
				})
			}
		})
	})
}
