package output

import (
	"cmp"
	"encoding/base64"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
)

// defaultSeverity is what Suricata gives a rule without a priority.
const defaultSeverity = 3

// AppendJSON appends an alert record of Suricata's EVE format.
func AppendJSON(line []byte, a *inspect.Alert) []byte {
	year, month, day := a.Time.Date()
	line = append(appendDigits(append(line, `{"timestamp":"`...), year, 4), '-')
	line = append(appendDigits(line, int(month), 2), '-')
	line = append(appendDigits(line, day, 2), 'T')
	line = append(appendClock(line, a.Time), `+0000"`...)
	line = appendString(line, `,"pcap_filename":`, a.File)
	line = appendNumber(line, `,"pcap_cnt":`, a.Packet)
	if a.FlowID != 0 {
		line = appendNumber(line, `,"flow_id":`, a.FlowID)
	}
	if a.Interface != "" {
		line = appendString(line, `,"in_iface":`, a.Interface)
	}
	line = appendFlow(append(line, `,"event_type":"alert"`...), a)

	rule := a.Rule
	line = appendNumber(line, `,"alert":{"action":"allowed","gid":`, rule.GID)
	line = appendNumber(line, `,"signature_id":`, rule.SID)
	line = appendNumber(line, `,"rev":`, rule.Rev)
	line = appendString(line, `,"signature":`, rule.Message)
	line = appendString(line, `,"category":`, rule.Classification)
	line = appendNumber(line, `,"severity":`, cmp.Or(rule.Priority, defaultSeverity))
	if len(a.Context) > 0 {
		line = append(append(line, `,"context":`...), a.Context...)
	}
	line = append(appendMetadata(appendReferences(line, rule), rule), '}')

	if len(a.Details) > len("{}") {
		line = append(append(line, ','), a.Details[1:len(a.Details)-1]...)
	}
	if a.Match != nil {
		line = appendMatch(append(line, `,"match":{`...), a.Match)
		line = append(appendBase64(line, `,"data":`, a.Match.Data), '}')
	}
	if len(a.Matches) > 0 {
		line = append(line, `,"matches":[`...)
		for i := range a.Matches {
			line = append(appendMatch(append(line, '{'), &a.Matches[i]), "},"...)
		}
		line[len(line)-1] = ']'
	}
	if len(a.Payload) > 0 {
		line = appendBase64(line, `,"payload":`, a.Payload)
		line = appendPrintable(line, `,"payload_printable":`, a.Payload)
	}
	return append(line, "}\n"...)
}

func appendFlow(line []byte, a *inspect.Alert) []byte {
	line = a.Src.Addr().AppendTo(append(line, `,"src_ip":"`...))
	line = appendNumber(line, `","src_port":`, a.Src.Port())
	line = a.Dst.Addr().AppendTo(append(line, `,"dest_ip":"`...))
	line = appendNumber(line, `","dest_port":`, a.Dst.Port())
	line = appendString(line, `,"proto":`, a.ProtocolName())
	if isICMP(a) {
		line = appendNumber(line, `,"icmp_type":`, a.ICMPType)
		line = appendNumber(line, `,"icmp_code":`, a.ICMPCode)
	}
	line = append(append(line, `,"community_id":"`...), a.CommunityID()...)
	line = append(line, '"')
	if a.App != "" {
		line = appendString(line, `,"app_proto":`, a.App)
	}
	if a.ToServer {
		return append(line, `,"direction":"to_server"`...)
	}
	return append(line, `,"direction":"to_client"`...)
}

func appendMatch(line []byte, m *inspect.Match) []byte {
	end := max(0, min(m.End, len(m.Data)))
	start := max(0, min(m.Start, end))
	line = appendString(line, `"buffer":`, m.Buffer)
	line = appendNumber(line, `,"start":`, start)
	line = appendNumber(line, `,"end":`, end)
	return appendPrintable(line, `,"text":`, m.Data[start:end])
}

func appendBase64(line []byte, key string, data []byte) []byte {
	line = append(append(line, key...), '"')
	return append(base64.StdEncoding.AppendEncode(line, data), '"')
}

// appendPrintable shows bytes as Suricata does: a dot for each that is neither
// printable ASCII nor a line break.
func appendPrintable(line []byte, key string, data []byte) []byte {
	line = append(append(line, key...), '"')
	for _, c := range data {
		switch {
		case c == '"' || c == '\\':
			line = append(line, '\\', c)
		case c == '\r':
			line = append(line, `\r`...)
		case c == '\n':
			line = append(line, `\n`...)
		case c < ' ' || c > '~':
			line = append(line, '.')
		default:
			line = append(line, c)
		}
	}
	return append(line, '"')
}

func appendString(line []byte, key, text string) []byte {
	return jsontext.AppendString(append(line, key...), text)
}
