package report

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/rulesets"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var packed = regexp.MustCompile(`<script type="application/gzip" [^>]*>([^<]*)</script>`)

// written returns a report's page, and the data in it.
func written(t *testing.T, r *Report, run Run) (page string, x index, details []detail) {
	t.Helper()
	var out strings.Builder
	must(t, r.Write(&out, run))
	for i, script := range packed.FindAllStringSubmatch(out.String(), -1) {
		unzipped, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(script[1])))
		must(t, err)
		var block []detail
		if i == 0 {
			must(t, json.NewDecoder(unzipped).Decode(&x))
		} else {
			must(t, json.NewDecoder(unzipped).Decode(&block))
		}
		details = append(details, block...)
	}
	return out.String(), x, details
}

func host(n int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)}), 80)
}

func TestAReusedAlertIsCopied(t *testing.T) {
	r, data := New(MaxMemory), make([]byte, 4)
	alert := &inspect.Alert{Rule: &rulesets.Rule{SID: 1}, Src: host(1), Dst: host(2), Matches: []inspect.Match{{Buffer: "b", Data: data, End: 4}}}
	const n = blockSize + 2
	for i := range n {
		copy(data, fmt.Sprintf("%04d", i))
		alert.Packet = uint64(i)
		r.Add(alert)
	}
	_, x, details := written(t, r, Run{})
	if len(x.Alerts) != n || len(details) != n || len(x.Groups) != 0 {
		t.Fatalf("%d alerts, %d details, %d groups", len(x.Alerts), len(details), len(x.Groups))
	}
	for i, d := range details {
		if want := fmt.Sprintf("%04d", i); d.Packet != uint64(i) || string(d.Excerpts[0].Bytes) != want || x.Alerts[i].Subject != want {
			t.Fatalf("alert %d is %+v, %+v", i, x.Alerts[i], d)
		}
	}
}

func TestAFullReportKeepsExactCounts(t *testing.T) {
	const memory, alerts = 1 << 20, 30_000
	for name, c := range map[string]struct {
		rules, hosts         int
		exactHosts, allRules bool
	}{
		"few hosts":  {rules: 3, hosts: 10, exactHosts: true, allRules: true},
		"many hosts": {rules: 3, hosts: 1 << 20, allRules: true},
		"many rules": {rules: 5000, hosts: 10},
	} {
		t.Run(name, func(t *testing.T) {
			r, random := New(memory), rand.New(rand.NewPCG(1, 2))
			want, got := map[string]uint64{}, map[string]uint64{}
			count := func(counts map[string]uint64, rule, capture, src string, n uint64) {
				if !c.exactHosts {
					src = ""
				}
				counts[rule+capture+src] += n
			}
			for i := range alerts {
				a := &inspect.Alert{
					Rule: &rulesets.Rule{SID: uint32(1 + random.IntN(c.rules))}, Time: time.Unix(int64(i-1000), 0),
					File: fmt.Sprint("file", i*2/alerts), Src: host(random.IntN(c.hosts)), Dst: host(0),
				}
				if i == alerts-7 {
					a.Rule.SID = 0 // a rule's only alert, late in a flood
				}
				r.Add(a)
				count(want, describeRule(a.Rule).ID, a.File, a.Src.Addr().String(), 1)
			}
			page, x, _ := written(t, r, Run{})
			listedRules := map[int]bool{}
			for i, row := range append(x.Alerts, x.Groups...) {
				count(got, x.Rules[row.Rule].ID, x.Captures[row.Capture], x.Hosts[row.Src], row.Count)
				listedRules[row.Rule] = listedRules[row.Rule] || i < len(x.Alerts)
			}
			if !maps.Equal(got, want) {
				t.Error("the counts differ")
			}
			for number, isListed := range listedRules {
				if c.allRules && !isListed {
					t.Errorf("no alert of rule %s is listed", x.Rules[number].ID)
				}
			}
			if limit := max(memory*maxGroups/MaxMemory, 8*c.rules); r.bytes > memory+1000 || r.bytes < memory/3 || len(x.Groups) > limit {
				t.Errorf("%d bytes of alerts and %d groups", r.bytes, len(x.Groups))
			}
			if again, _, _ := written(t, r, Run{}); again != page {
				t.Error("the page differs from one writing to the next")
			}
		})
	}
}

func TestNoForeignTextIsWrittenAsHTML(t *testing.T) {
	const hostile = "</script><b>hostile"
	r, run := New(MaxMemory), Run{Version: hostile, Notices: []string{hostile}}
	run.Skipped.Add(errors.New(hostile))
	r.Add(&inspect.Alert{Rule: &rulesets.Rule{Message: hostile, Text: hostile}, File: hostile, Payload: []byte(hostile)})
	page, x, _ := written(t, r, run)
	if x.Rules[0].Message != hostile || packed.ReplaceAllString(page, "") != strings.Replace(emptyPage(), "{{data}}", "\n\n", 1) {
		t.Error("the page is not the empty one with packed data")
	}
}

func TestEveryFileOfThePageIsUsed(t *testing.T) {
	files, err := pageFiles.ReadDir("page")
	must(t, err)
	if len(files) != len(styles)+len(scripts)+1 {
		t.Errorf("the folder has %v", files)
	}
}

func TestOnlyWebAddressesBecomeLinks(t *testing.T) {
	for text, isLink := range map[string]bool{
		"https://example.org/a?b=c": true, "HTTP://example.org": true,
		"javascript:alert(1)": false, "javascript://example.org/%0aalert(1)": false, "https://javascript:alert(1)": false,
		"file:///etc/passwd": false, "//example.org": false, "md5,0cc1": false, "https://": false,
		"https://a.example@b.example": false, "https://example.org/\u202e": false,
	} {
		if got := webAddress(text); (got != "") != isLink {
			t.Errorf("%q gave %q", text, got)
		}
	}
}

func TestExcerptsMarkWhatMatched(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		data := make([]byte, 1+random.IntN(4000))
		for i := range data {
			data[i] = byte(random.Uint32())
		}
		var matches []inspect.Match
		wanted := map[int]int{} // the length of the match at each start
		for range 1 + random.IntN(6) {
			start := random.IntN(len(data) + 1)
			if _, taken := wanted[start]; !taken {
				wanted[start] = min(random.IntN(1<<random.IntN(12)), len(data)-start)
				matches = append(matches, inspect.Match{Data: data, Start: start, End: start + wanted[start]})
			}
		}
		for _, e := range excerptsOf(matches) {
			if len(e.Bytes) > maxExcerptBytes || e.Offset%hexColumns != 0 || !bytes.HasPrefix(data[e.Offset:], e.Bytes) {
				t.Fatalf("an excerpt of %d bytes at %d", len(e.Bytes), e.Offset)
			}
			for _, mark := range e.Marks {
				length, ok := wanted[e.Offset+mark[0]]
				isCut := mark[1] == maxExcerptBytes && length > maxExcerptBytes-contextBytes-hexColumns
				if !ok || mark[1] > len(e.Bytes) || mark[1]-mark[0] != length && !isCut {
					t.Fatalf("the mark %v at %d is none of %v", mark, e.Offset, wanted)
				}
				delete(wanted, e.Offset+mark[0])
			}
		}
		if len(wanted) > 0 {
			t.Fatalf("not marked: %v", wanted)
		}
	}
}

func TestSubject(t *testing.T) {
	matches := []inspect.Match{{Data: []byte("a"), End: 99}, {Data: []byte("a\x00bc\nd"), Start: 1, End: 3}}
	for details, want := range map[string]string{
		`{"http":{"hostname":"a.example","url":"/x.exe"},"files":[{"filename":"x.exe"}]}`: "a.example/x.exe",
		`{"http":{"hostname":"a.example","url":"http://a.example/"}}`:                     "http://a.example/",
		`{"smb":7,"tls":{"subject":"CN=b","sni":"b.example\u001b"}}`:                      `b.example\x1b`,
		`{"dns":{"queries":[{"rrname":"c.example"}]}}`:                                    "c.example",
		``: `\x00bc`,
	} {
		if got := subjectOf(&inspect.Alert{Details: []byte(details), Matches: matches}); got != want {
			t.Errorf("%s gave %q, want %q", details, got, want)
		}
	}
}
