package output

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/rulesets"
)

func TestJSONCarriesTheDetails(t *testing.T) {
	set := rulesets.ParseString(`alert tcp any any -> any any (msg:"m"; reference:cve,2021-44228; reference:URL,example.org/a,b; ` +
		`reference:url,http://example.org/; reference:md5,0cc1; metadata:tag a, bare, policy max-detect-ips drop; metadata:tag "b"; sid:1;)`)
	data := []byte("one two")
	line := AppendJSON(nil, &inspect.Alert{
		Rule: set.Rules[0], Interface: "eth0", FlowID: 7, Details: []byte(`{"tx_id":2}`),
		Matches: []inspect.Match{{Buffer: "a", Data: data, End: 3}, {Buffer: "b", Data: data, Start: 4, End: 7}},
	})
	if !json.Valid(line) {
		t.Fatalf("invalid: %s", line)
	}
	for _, want := range []string{
		`"flow_id":7,"in_iface":"eth0"`,
		`"references":["https://cve.mitre.org/cgi-bin/cvename.cgi?name=2021-44228","https://example.org/a,b","http://example.org/","md5,0cc1"]`,
		`"metadata":{"tag":["a","\"b\""],"policy":["max-detect-ips drop"]}},"tx_id":2`,
		`"matches":[{"buffer":"a","start":0,"end":3,"text":"one"},{"buffer":"b","start":4,"end":7,"text":"two"}]`,
	} {
		if !strings.Contains(string(line), want) {
			t.Errorf("no %s in %s", want, line)
		}
	}
}
