package keyword

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A parameter is the name of a field of a form, in a query or a request's body.
type parameter struct {
	name     []byte
	caseless bool
}

// parseHTTPParameter reads Snort 3's http_param, which selects each decoded value of a parameter in turn.
func parseHTTPParameter(b *builder, value string) error {
	text, arguments, err := cutQuoted(value)
	if err != nil {
		return err
	}
	var p parameter
	if p.name, err = decodeBytes(text, b.hasQuietly(dialect.CEscapes), b.mayHave(dialect.LoneHexDigits)); err != nil {
		return err
	}
	err = eachArgument(strings.TrimPrefix(arguments, ","), func(name, _ string) error {
		if p.caseless = true; name != "nocase" {
			return unknownArgument(name, "nocase")
		}
		return nil
	})
	name := fmt.Sprintf("http_param:%q%s", p.name, strings.ReplaceAll(arguments, " ", ""))
	b.sticky, b.readsForm = b.newClause(b.view(View{name: name, buffer: httpmsg.RawURIQuery, compute: p.values})), true
	b.sticky.option = b.option
	return err
}

// needForm runs once the scope is known. A rule on the head is then tried again with the body.
func (b *builder) needForm() {
	b.Needs.Buffers.Add(httpmsg.RequestBody)
	if b.Sections[traffic.Head] {
		b.Sections[traffic.Body], b.Inspected = true, traffic.BufferSet{}
	}
}

func (p parameter) values(e *Evaluator, values [][]byte) [][]byte {
	m := e.Message
	if m == nil {
		return values
	}
	query, _ := m.Buffer(httpmsg.RawURIQuery)
	body, _ := m.Buffer(httpmsg.RequestBody)
	if m.Offset > 0 { // the piece begins within a field
		_, body, _ = bytes.Cut(body, []byte("&"))
	}
	return p.appendValues(e, p.appendValues(e, values, query), body)
}

func (p parameter) appendValues(e *Evaluator, values [][]byte, form []byte) [][]byte {
	arena := &e.views.arena
	for field := range bytes.SplitSeq(form, []byte("&")) {
		name, value, _ := bytes.Cut(field, []byte("="))
		if len(name) < len(p.name) || len(value) == 0 {
			continue
		}
		start := len(*arena)
		*arena = urinorm.SnortComponent(*arena, name)
		name, *arena = (*arena)[start:], (*arena)[:start]
		if bytes.Equal(name, p.name) || p.caseless && len(name) == len(p.name) && bytes.EqualFold(name, p.name) {
			*arena = urinorm.SnortComponent(*arena, value)
			values = append(values, (*arena)[start:])
		}
	}
	return values
}
