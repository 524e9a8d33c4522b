package list

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// A Format says how a dataset's file is written.
type Format string

// The formats. In the last two, an entry is an object that an alert repeats.
const (
	CSV    Format = "csv"
	JSON   Format = "json"   // an array of objects
	NDJSON Format = "ndjson" // an object on each line
)

// A Layout says where a dataset's entries are in its file. A path has dots between the names of nested members.
type Layout struct {
	Format    Format // empty means CSV
	ArrayPath string // to the array; empty if the file is one
	ValuePath string // from an object to its entry
	RemoveKey bool   // an alert leaves that member out
}

// IsJSON reports whether the entries are objects.
func (l Layout) IsJSON() bool { return l.Format == JSON || l.Format == NDJSON }

// readJSON reads the objects of a file. As in Suricata, it passes over those
// that lack the entry's member, since a feed may mix several kinds.
func (r *records) readJSON(input io.Reader, t Type, layout Layout) error {
	var compact bytes.Buffer
	var key []byte
	path, objects := strings.Split(layout.ValuePath, "."), 0
	add := func(text []byte) (err error) {
		if !utf8.Valid(text) {
			text = []byte(textfile.ToUTF8(string(text)))
		}
		compact.Reset()
		if err := json.Compact(&compact, text); err != nil {
			return err
		}
		objects++
		object := compact.Bytes()
		at, found := findMember(object, path)
		if !found {
			return nil
		}
		if key, err = jsonEntry(key, t, object[at.value:at.end]); err != nil || len(key) == 0 {
			return err
		}
		if layout.RemoveKey {
			object = at.remove(object)
		}
		r.add(key, object)
		return nil
	}
	var err error
	if layout.Format == NDJSON {
		err = eachLine(input, add)
	} else {
		err = eachElement(input, layout.ArrayPath, add)
	}
	if err == nil && objects > 0 && len(*r) == 0 {
		return fmt.Errorf("no object has the member %q", layout.ValuePath)
	}
	return err
}

// jsonEntry returns the bytes of an entry, none for null. Here a string stands for itself, without base64.
func jsonEntry(scratch []byte, t Type, value []byte) ([]byte, error) {
	text := bytes.TrimSuffix(value[1:], []byte(`"`))
	if value[0] != '"' || bytes.IndexByte(text, '\\') >= 0 {
		var unescaped string
		if json.Unmarshal(value, &unescaped) != nil {
			return nil, fmt.Errorf("the entry %.80q is not a string", value)
		}
		text = []byte(unescaped)
	}
	if t == String || len(text) == 0 {
		return append(scratch[:0], text...), nil
	}
	return t.decode(scratch, text)
}

// eachElement passes on the elements of the array at a path, as it reads them.
func eachElement(input io.Reader, path string, use func([]byte) error) error {
	text, err := plainText(input)
	if err != nil {
		return err
	}
	decoder, depth := json.NewDecoder(text), 1
	for name := range strings.FieldsFuncSeq(path, func(c rune) bool { return c == '.' }) {
		if depth++; !enterMember(decoder, name) {
			return fmt.Errorf("the file is not JSON with a member %q", path)
		}
	}
	if token, _ := decoder.Token(); token != json.Delim('[') {
		return errors.New("expected a JSON array, or an array_key that leads to one")
	}
	var element json.RawMessage
	for number := 1; decoder.More(); number++ {
		if err = decoder.Decode(&element); err == nil {
			err = use(element)
		}
		if err != nil {
			return fmt.Errorf("element %d: %w", number, err)
		}
	}
	for depth > 0 { // a download that was cut short must not pass for a shorter list
		switch token, err := decoder.Token(); {
		case err != nil:
			return fmt.Errorf("the JSON is cut short or damaged after the array: %w", err)
		case token == json.Delim('['), token == json.Delim('{'):
			depth++
		case token == json.Delim(']'), token == json.Delim('}'):
			depth--
		}
	}
	if rest, _ := io.ReadAll(io.LimitReader(io.MultiReader(decoder.Buffered(), text), maxLine)); len(trim(bytes.TrimSpace(rest))) > 0 {
		return errors.New("more follows the first JSON value: is the format ndjson?")
	}
	return nil
}

// enterMember reads an object up to the value of a member.
func enterMember(decoder *json.Decoder, name string) bool {
	token, err := decoder.Token()
	if token != json.Delim('{') {
		return false
	}
	for err == nil && decoder.More() {
		if token, _ = decoder.Token(); token == name {
			return true
		}
		err = decoder.Decode(new(json.RawMessage))
	}
	return false
}

// A member is a place in a compact JSON object:
//
//	{"a":1,"name":"value"}
//	       ^start ^value ^end
type member struct{ start, value, end int }

// findMember follows a path into valid, compact JSON. Decoding each object into a map would take several times as long.
func findMember(text []byte, path []string) (m member, found bool) {
	for _, name := range path {
		if text[m.value] != '{' {
			return m, false
		}
		for m.end, found = m.value, false; !found; {
			if m.start = m.end + 1; text[m.end] == '}' || text[m.start] == '}' {
				return m, false
			}
			m.value = valueEnd(text, m.start) + 1
			m.end = valueEnd(text, m.value)
			found = isName(text[m.start:m.value-1], name)
		}
	}
	return m, found
}

func isName(quoted []byte, name string) bool {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return string(quoted[1:len(quoted)-1]) == name
	}
	var unescaped string
	return json.Unmarshal(quoted, &unescaped) == nil && unescaped == name
}

// valueEnd returns the end of the name or value that starts at text[i], within an object.
func valueEnd(text []byte, i int) int {
	for depth, quoted := 0, false; ; i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
		case depth == 0 && (c == ',' || c == ':' || c == '}'):
			return i
		case c == '}' || c == ']':
			depth--
		}
	}
}

// remove cuts the member out of its object, with one comma.
func (m member) remove(text []byte) []byte {
	if text[m.end] == ',' {
		m.end++
	} else if text[m.start-1] == ',' {
		m.start--
	}
	return append(text[:m.start], text[m.end:]...)
}
