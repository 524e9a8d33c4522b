package inspect_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// members returns some members of an alert's details, as they are written.
func members(t *testing.T, a *inspect.Alert, keys ...string) string {
	t.Helper()
	var all map[string]json.RawMessage
	check(t, json.Unmarshal(a.Details, &all))
	var found []string
	for _, key := range keys {
		if value, ok := all[key]; ok {
			found = append(found, key+"="+string(value))
		}
	}
	return strings.Join(found, " ")
}

func twoDownloads() *synth.Capture {
	var c synth.Capture
	c.TCP(client, server).Open().
		Client("GET /first HTTP/1.1\r\nHost: Example.org:7000\r\n\r\n").Server("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n").
		Client("GET /a%20b.exe?x HTTP/1.1\r\nHost: example.org\r\n\r\n").Server("HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nMZ....").Close()
	return &c
}

func TestAlertsAreDescribedByTheirTransaction(t *testing.T) {
	const (
		request  = `http={"hostname":"example.org","url":"/a%20b.exe?x","http_method":"GET","protocol":"HTTP/1.1"`
		response = request + `,"status":200,"length":6}`
	)
	for _, test := range []struct{ options, want string }{
		{`http.uri; content:"first";`, `tx_id=0 http={"hostname":"example.org","http_port":7000,"url":"/first","http_method":"GET","protocol":"HTTP/1.1"}`},
		{`http.uri; content:".exe";`, `tx_id=1 ` + request + `}`},
		{`file.data; content:"MZ";`, `tx_id=1 ` + response + ` files=[{"filename":"/a b.exe","size":6,"tx_id":1}]`},
		{`content:".exe";`, `tx_id=1 tx_guessed=true ` + request + `}`},
		{`content:"MZ";`, `tx_id=1 tx_guessed=true ` + response + ` files=[{"filename":"/a b.exe","tx_id":1}]`},
		// These run on a packet, before its turn is parsed.
		{`dsize:>0; content:".exe";`, `tx_guessed=true ` + request + `}`},
		{`dsize:>0; content:"MZ";`, `tx_guessed=true ` + response + ` files=[{"filename":"/a b.exe"}]`},
		{`flags:S;`, ``},
	} {
		r := run(t, compile(t, `alert tcp any any -> any any (`+test.options+` sid:1;)`), inspect.Options{Details: true}, twoDownloads())
		if len(r.alerts) != 1 {
			t.Fatalf("%s: alerts %q", test.options, r.brief())
		}
		if got := members(t, r.alerts[0], "tx_id", "tx_guessed", "http", "files"); got != test.want {
			t.Errorf("%s\n got %s\nwant %s", test.options, got, test.want)
		}
	}
}

func TestPipelinedResponseIsDescribedByItsOwnRequest(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("GET /a HTTP/1.1\r\n\r\nGET /b HTTP/1.1\r\n\r\n").
		Server("HTTP/1.1 500 No\r\nContent-Length: 0\r\n\r\nHTTP/1.1 204 Yes\r\n\r\n")
	r := run(t, compile(t, `alert http any any -> any any (http.stat_code; content:"500"; sid:1;)`), inspect.Options{Details: true}, &c)
	r.expect("1@5")
	if got := members(t, r.alerts[0], "tx_id", "http"); !strings.HasPrefix(got, `tx_id=0 http={"url":"/a"`) {
		t.Error(got)
	}
}

func TestFlowIsDescribed(t *testing.T) {
	var c synth.Capture
	c.UDP(client, server).Client(strings.Repeat("?", 100)).Server(strings.Repeat("attack", 5))
	r := run(t, compile(t, attackRule), inspect.Options{Details: true}, &c)
	r.expect("1@2")
	want := `{"flow":{"pkts_toserver":1,"pkts_toclient":1,"bytes_toserver":142,"bytes_toclient":72,"start":"` +
		c.Frames[0].Time.Format("2006-01-02T15:04:05.000000") + `+0000","src_ip":"192.0.2.1","dest_ip":"198.51.100.1","src_port":40000,"dest_port":7000}}`
	if got := string(r.alerts[0].Details); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestVLANsAndTunnelsAreDescribed(t *testing.T) {
	var c synth.Capture
	attack := udpFrame(client, server, "attack")
	c.Add(tagged(attack, 10, 20), tagged(attack, 30), udpFrame("10.0.0.1:50000", "10.0.0.2:4789", vxlanHeader+string(udpFrame(host(1), server, "attack"))))
	c.Frames[1].Time = c.Frames[0].Time
	r := run(t, compile(t, attackRule), inspect.Options{Details: true}, &c)
	r.expect("1@1 1@2 1@3")
	for i, want := range []string{
		`vlan=[10,20]`, `vlan=[30]`,
		`tunnel={"src_ip":"10.0.0.1","dest_ip":"10.0.0.2","src_port":50000,"dest_port":4789,"proto":"UDP","depth":1}`,
	} {
		if got := members(t, r.alerts[i], "vlan", "tunnel"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if r.alerts[0].FlowID == r.alerts[1].FlowID {
		t.Error("the flows of two VLANs share an id")
	}
}

func TestFlowIDsAreTheSameForAnyWorkersAndShards(t *testing.T) {
	const flows = 40
	var c synth.Capture
	for i := range flows { // each pair of ends is used twice
		conn := c.TCP(host(i/2), server)
		conn.Next[synth.Client] += uint32(i) << 20
		conn.Open().Client("attack\n").Server("attack\n").Close()
	}
	rules := compile(t, attackRule)
	describe := func(options ...inspect.Options) (lines []string, ids map[uint64]int) {
		ids = map[uint64]int{}
		for _, o := range options {
			o.Details = true
			for _, a := range run(t, rules, o, &c).alerts {
				lines = append(lines, fmt.Sprint(a.Packet, a.FlowID, string(a.Details)))
				ids[a.FlowID]++
			}
		}
		slices.Sort(lines)
		return lines, ids
	}
	want, ids := describe(inspect.Options{})
	for id, alerts := range ids {
		if id == 0 || id >= 1<<51 || alerts != 2 || len(ids) != flows {
			t.Fatalf("%d ids, and %d alerts with the id %d", len(ids), alerts, id)
		}
	}
	if got, _ := describe(inspect.Options{Workers: 3}); !slices.Equal(got, want) {
		t.Error("three workers differ from one")
	}
	if got, _ := describe(inspect.Options{Shard: inspect.Shard{Index: 0, Count: 2}}, inspect.Options{Shard: inspect.Shard{Index: 1, Count: 2}}); !slices.Equal(got, want) {
		t.Error("two shards differ from one engine")
	}
}

func TestEveryMatchIsListed(t *testing.T) {
	r := run(t, compile(t, `alert http any any -> any any (http.uri; content:"/"; content:!"zip"; pcre:"/[a-z]\.exe/"; http.host; content:"org"; sid:1;)`),
		inspect.Options{Matches: true}, twoDownloads())
	r.expect("1@6")
	var got []string
	for _, m := range r.alerts[0].Matches {
		got = append(got, fmt.Sprintf("%s %d %s", m.Buffer, m.Start, m.Data[m.Start:m.End]))
	}
	if want := []string{"http.uri 0 /", "http.uri 3 b.exe", "http.host 8 org"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
