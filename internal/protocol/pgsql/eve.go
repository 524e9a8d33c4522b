package pgsql

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	latestRequest = iota
	latestOutcome // the response that says how the request ended
)

func (c *conn) transcribeRequest(record []byte) {
	if t := c.env.Transcript(App); t != nil {
		if record[0] == 'p' { // a password is not kept
			record = record[:1]
		}
		t.Keep(latestRequest, record)
		t.Keep(latestOutcome, nil)
		t.Transactions++
	}
}

func (c *conn) transcribeResponse(record []byte) {
	if len(record) > 1 && record[0] != 'C' && record[0] != 'E' {
		return
	}
	if t := c.env.Transcript(App); t != nil {
		t.Keep(latestOutcome, record)
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	w.Object("pgsql", func() {
		w.Number("tx_id", uint64(t.Transactions))
		if request := t.Parts[latestRequest]; len(request) > 0 {
			w.Object("request", func() { describeRequest(w, request) })
		}
		if outcome := t.Parts[latestOutcome]; len(outcome) > 0 {
			w.Object("response", func() { describeOutcome(w, outcome) })
		}
	})
	return nil
}

// textsOf splits a record at its zero bytes, from an offset on. It returns at least one text.
func textsOf(record []byte, offset int) [][]byte {
	const maxTexts = 64
	return bytes.SplitN(fields(record).From(offset).Data, terminator, maxTexts)
}

func describeRequest(w *jsontext.Writer, record []byte) {
	switch code := fields(record).Uint32(lengthSize); {
	case record[0] == 'Q':
		w.Bytes("simple_query", textsOf(record, headerSize)[0])
	case record[0] == 'p':
		w.Flag("password_redacted", true)
	case record[0] == 'X':
		w.String("message", "termination_message")
	case record[0] != 0, code == gssCode:
	case code == tlsCode:
		w.String("message", "SSL Request")
	case code == cancelCode:
		w.String("message", "cancel_request")
	default:
		w.String("protocol_version", fmt.Sprintf("%d.%d", uint16(code>>16), uint16(code)))
		w.Object("startup_parameters", func() { describeParameters(w, textsOf(record, 2*lengthSize)) })
	}
}

// describeParameters takes names and values in turn. Only known names become keys.
func describeParameters(w *jsontext.Writer, texts [][]byte) {
	values := map[string][]byte{}
	for i := 0; i+1 < len(texts); i += 2 {
		values[strings.ToLower(string(texts[i]))] = texts[i+1]
	}
	w.Bytes("user", values["user"])
	w.List("optional_parameters", func() {
		for _, name := range [...]string{"database", "application_name", "client_encoding", "datestyle", "extra_float_digits", "options", "replication"} {
			w.Object("", func() { w.Bytes(name, values[name]) })
		}
	})
}

// errorFields are the letters that begin the texts of an error, and their keys.
var errorFields = [...]struct {
	letter byte
	key    string
}{
	{'S', "severity_localizable"}, {'V', "severity_non_localizable"}, {'C', "code"}, {'M', "message"}, {'F', "file"}, {'L', "line"}, {'R', "routine"},
}

func describeOutcome(w *jsontext.Writer, record []byte) {
	switch texts := textsOf(record, headerSize); {
	case len(record) == 1:
		w.Bool("ssl_accepted", record[0] == 'S')
	case record[0] == 'C':
		w.Bytes("command_completed", texts[0])
	default:
		for _, field := range errorFields {
			if i := slices.IndexFunc(texts, func(text []byte) bool { return len(text) > 0 && text[0] == field.letter }); i >= 0 {
				w.Bytes(field.key, texts[i][1:])
			}
		}
	}
}
