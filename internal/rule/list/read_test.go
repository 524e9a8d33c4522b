package list

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

// listed shows records as "key=value" with spaces between them.
func listed(all records) string {
	var items []string
	for offset, key := range all.keys() {
		_, rest, _ := all[offset:].cut()
		value, _, _ := rest.cut()
		items = append(items, strings.TrimSuffix(fmt.Sprintf("%s=%s", key, value), "="))
	}
	return strings.Join(items, " ")
}

func inUTF16(text string) string {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	return string(wide)
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	for name, text := range map[string]string{
		"clean":       "97.98.99.100,65\n101.102.103.104\n",
		"no last end": "97.98.99.100,65\n101.102.103.104",
		"Windows":     "\ufeff97.98.99.100,65\r\n101.102.103.104\r\n\x1a",
		"old Mac":     "97.98.99.100,65\r101.102.103.104\r",
		"UTF-16":      inUTF16("97.98.99.100,65\r\n101.102.103.104\r\n"),
		"commented":   "# feed\n\n 97.98.99.100 , 65 \n\t\n101.102.103.104\u00a0\n",
		"spreadsheet": "\"IP address\";\"score\"\n\"97.98.99.100\";;65.0;\n;;\n101.102.103.104;;\n",
		"for Excel":   "sep=;\nip;score\n97.98.99.100;65\n101.102.103.104\n",
		"mapped":      "::ffff:97.98.99.100\t65\n101.102.103.104\n",
	} {
		var all records
		if err := all.readCSV(iotest.OneByteReader(strings.NewReader(text)), IP); err != nil || listed(all) != "abcd=A efgh" {
			t.Errorf("%s: %q, %v", name, listed(all), err)
		}
	}
}

func TestFaultyLines(t *testing.T) {
	for _, c := range []struct {
		kind       Type
		text, want string
	}{
		{String, "example.com\n", `line 1: "example.com" is not base64`},
		{String, "YQ==\r\n\r\nYg==,high\r\n", `line 3: the reputation is "high"`},
		{String, "YQ==,65536", "not a number from 0 to 65535"},
		{String, "YQ==,1,2", "expected an entry, and perhaps its reputation"},
		{MD5, "abcd", "not an MD5 hash"},
		{IPv4, "::1", "not one IPv4 address"},
		{IP, "10.0.0.0/8", "not one IP address"},
		{IP, "10.0.0.1\nip\n", "line 2"},
	} {
		if err := new(records).readCSV(strings.NewReader(c.text), c.kind); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v, want %s", c.text, err, c.want)
		}
	}
}

func TestHashesWithNames(t *testing.T) {
	var all records
	text := "md5_hash,name\n" + strings.Repeat("4A", 16) + "  a.exe\n\\" + strings.Repeat("4b", 16) + " *b\\n.exe\n" + strings.Repeat("4c", 16) + ",c\n"
	want := strings.Repeat("J", 16) + " " + strings.Repeat("K", 16) + " " + strings.Repeat("L", 16)
	if err := all.readHashes(strings.NewReader(text), MD5); err != nil || listed(all) != want {
		t.Errorf("%q, %v", listed(all), err)
	}
}

func TestJSON(t *testing.T) {
	lines, array := Layout{Format: NDJSON, ValuePath: "h"}, Layout{Format: JSON, ValuePath: "h"}
	for _, c := range []struct {
		layout     Layout
		text, want string
	}{
		{lines, `{"h": "a", "n": 1}` + "\r\n{}\n" + `{"x":{"h":"no"},"\u0068":"\u0062"}`, `a={"h":"a","n":1} b={"x":{"h":"no"},"\u0068":"\u0062"}`},
		{Layout{Format: NDJSON, ValuePath: "i.h", RemoveKey: true}, `{"i":{"t":"},","h":"a"}}` + "\n" + `{"i":{"h":"b","t":[1]}}`, `a={"i":{"t":"},"}} b={"i":{"t":[1]}}`},
		{array, "\ufeff[\n {\"h\": \"a\"},\n 7, {\"h\": null}]\n", `a={"h":"a"}`},
		{Layout{Format: JSON, ArrayPath: "r.t", ValuePath: "h"}, `{"x":[{}],"r":{"t":[{"h":"a"}],"more":{}}}`, `a={"h":"a"}`},
		{array, "[]", ""},
		{array, `[{"host":"a"}]`, `error: no object has the member "h"`},
		{array, `[{"h":"a"}`, "error: the JSON is cut short"},
		{array, `[{"h":"a"}] [{"h":"b"}]`, "error: more follows"},
		{array, `{"h":"a"}`, "error: expected a JSON array"},
		{array, `[{"h":5}]`, `error: element 1: the entry "5" is not a string`},
		{lines, "{}\n{\"h\":", "error: line 2"},
	} {
		var all records
		if err := all.readJSON(strings.NewReader(c.text), String, c.layout); err != nil {
			if c.want == "" || !strings.HasPrefix("error: "+err.Error(), c.want) {
				t.Errorf("%s: %v, want %s", c.text, err, c.want)
			}
		} else if listed(all) != c.want {
			t.Errorf("%s: %s, want %s", c.text, listed(all), c.want)
		}
	}
}

// FuzzMember holds findMember to package json.
func FuzzMember(f *testing.F) {
	f.Add(`{"b":[{"a":1},"\""],"a":{"c":":"}}`)
	f.Add(`{}`)
	f.Fuzz(func(t *testing.T, text string) {
		var compact bytes.Buffer
		if json.Compact(&compact, []byte(text)) != nil {
			return
		}
		var members map[string]json.RawMessage
		_ = json.Unmarshal(compact.Bytes(), &members) // none if it is no object
		at, found := findMember(compact.Bytes(), []string{"a"})
		if found != (members["a"] != nil) {
			t.Fatalf("found: %t", found)
		}
		if !found {
			return
		}
		value := bytes.Clone(compact.Bytes()[at.value:at.end])
		var rest map[string]json.RawMessage
		if err := json.Unmarshal(at.remove(compact.Bytes()), &rest); err != nil {
			t.Fatal(err)
		}
		if isRepeated := rest["a"] != nil; !isRepeated {
			if rest["a"] = value; !reflect.DeepEqual(rest, members) {
				t.Errorf("%s, want %s", rest, members)
			}
		}
	})
}

func FuzzLists(f *testing.F) {
	for _, text := range []string{"YQ==,1\n", "10.0.0.0/8,1,20\r\n", `[{"h":"::1"}]`, `{"h":"a"}`, "1,Bad,bad hosts"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var all records
		for _, kind := range []Type{String, MD5, IP} {
			_ = all.readCSV(strings.NewReader(text), kind)
			_ = all.readJSON(strings.NewReader(text), kind, Layout{Format: JSON, ValuePath: "h"})
			_ = all.readJSON(strings.NewReader(text), kind, Layout{Format: NDJSON, ValuePath: "h", RemoveKey: true})
		}
		_ = all.readHashes(strings.NewReader(text), MD5)
		_ = all.readScores(strings.NewReader(text))
		_ = all.readCategories(strings.NewReader(text))
		if _, err := newTable(all, firstWins); err != nil {
			t.Error(err)
		}
	})
}
