package browser

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/systeminfo"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const largeRules = 200

// writeLargeReport has n alerts on HTTP requests that all differ, spread evenly over the rules.
// The last of them is instead the only one of the rule "Rare".
func writeLargeReport(t testing.TB, n int) string {
	var rules strings.Builder
	rules.WriteString(`alert http any any -> any any (msg:"Rare"; http.uri; content:"/rare"; priority:1; sid:9999;)` + "\n")
	for i := range largeRules {
		fmt.Fprintf(&rules, `alert http any any -> any any (msg:"Rule %d"; content:"/page%03d?"; priority:%d; sid:%d;)`+"\n", i, i, 2+i%2, i+1)
	}
	random, c := rand.New(rand.NewPCG(1, 2)), new(capture)
	for i := range n {
		uri := fmt.Sprintf("/page%03d?session=%x%x&n=%d.", i%largeRules, random.Uint64(), random.Uint64(), i)
		if i == n-1 {
			uri = "/rare"
		}
		client := fmt.Sprintf("10.0.%d.%d:%d", random.IntN(20), random.IntN(250), 1024+i%60000)
		c.send(time.Duration(i)*time.Second/10, client, "192.0.2.80:80", get(uri, "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/128.0"))
	}
	return writeReport(t, rules.String(), map[string]*capture{"large.pcap": c})
}

func TestPastTheLimitCountsStayExact(t *testing.T) {
	b := newTab(t).open(writeLargeReport(t, 120_001))
	b.expect("#total", "120,001 alerts")
	b.expect("#hosts-0 > :is(.name, .count)", "192.0.2.80", "120,001")
	b.expectField("url", "/rare")
	b.expectValue(`notices.textContent.includes("a sample of")`, "true")
	b.click("#rules-0")
	b.expect("#shown", "600 of 120,001, 300 listed")
}

// BenchmarkOpen measures from the start of navigation until the first alert's details are drawn,
// for the largest report that lists every alert.
func BenchmarkOpen(b *testing.B) {
	path, tab := writeLargeReport(b, 100_000), newTab(b)
	var seconds float64
	for b.Loop() {
		run(tab, chromedp.Navigate("about:blank"))
		before := tab.cpuTimes()
		tab.open(path).expectField("url", "/rare")
		tab.expect("#shown", "100,000")
		run(tab, chromedp.CaptureScreenshot())
		for process, after := range tab.cpuTimes() {
			seconds += after - before[process]
		}
	}
	b.ReportMetric(seconds/float64(b.N), "browser-CPU-s/op")
	info, err := os.Stat(path)
	must(b, err)
	b.ReportMetric(float64(info.Size())/1e6, "MB")
}

// cpuTimes returns the seconds that each of the browser's processes has taken.
func (b *tab) cpuTimes() map[int64]float64 {
	result, err := chromedp.CallBrowser(b.ctx, systeminfo.GetProcessInfo, cdp.Empty{})
	must(b.t, err)
	times := map[int64]float64{}
	for _, process := range result.ProcessInfo {
		times[process.ID] = process.CPUTime
	}
	return times
}

// BenchmarkFirstSearch opens that report and searches it, which unpacks all its details.
func BenchmarkFirstSearch(b *testing.B) {
	path, tab := writeLargeReport(b, 100_000), newTab(b)
	for b.Loop() {
		tab.open(path).press("/", "n=77777.", kb.Enter)
		tab.expect("#shown", "1 of 100,000")
	}
}
