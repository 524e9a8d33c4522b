package browser

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const officeRules = `
alert http any any -> any any (msg:"Secret file"; http.uri; content:"/etc/"; content:"passwd"; distance:0; priority:1; reference:url,example.org/why; sid:1;)
alert http any any -> $HOME_NET any (msg:"Scanner"; http.user_agent; content:"Nikto"; priority:2; sid:2;)
alert tcp any any -> any 4444 (msg:"Odd port"; priority:3; sid:3;)
alert tcp any any -> any any (msg:"Broken"; no_such_keyword; sid:4;)
`

// openOffice opens five alerts: one of rule 1, three of rule 2 and, an hour later, one of rule 3.
func openOffice(t *testing.T) *tab {
	return newTab(t).open(writeReport(t, officeRules, map[string]*capture{
		"a.pcap": new(capture).
			send(0, "192.0.2.1:1001", "192.0.2.80:80", get("/one", "Nikto")).
			send(time.Second, "192.0.2.1:1002", "192.0.2.80:80", get("/two", "Nikto")).
			send(2*time.Second, "192.0.2.2:1003", "192.0.2.80:80", get("/get?f=/etc/x/passwd", "Teapot/1.0")),
		"b.pcap": new(capture).
			send(3*time.Second, "192.0.2.2:1004", "192.0.2.81:80", get("/three", "Nikto")).
			send(time.Hour, "192.0.2.3:1005", "192.0.2.81:4444", "hello\x00\xff").
			add(time.Hour, []byte{0x45, 0, 0}),
	}))
}

func TestTheFirstScreenSaysWhatWasLeftOut(t *testing.T) {
	b := openOffice(t)
	b.expect("#total", "5 alerts")
	b.expect("#gaps li", "1 malformed packet")
	b.expect("#ruleset span", "3 loaded, 1 skipped")
	b.expectValue(`/^test.rules:5:.*no_such_keyword/.test(skipped.textContent)`, "true")
	b.expectValue(`notices.textContent.includes("HOME_NET")`, "true")
	b.expectValue(`[gaps, skipped, notices, detail].every(e => e.getBoundingClientRect().bottom <= innerHeight)`, "true")
}

func TestTablesFilterEachOther(t *testing.T) {
	b := openOffice(t)
	b.expect("#rules :is(.name, .count)", "Scanner", "3", "Secret file", "1", "Odd port", "1")

	b.click("#rules-0")
	b.expect("#shown", "3 of 5")
	b.expect("#rules .count", "3", "1", "1")
	b.expect("#hosts :is(.name, .count)", "192.0.2.1", "2", "192.0.2.80", "2", "192.0.2.2", "1", "192.0.2.81", "1")
	b.expect("#captures :is(.name, .count)", "a.pcap", "2", "b.pcap", "1")

	b.click("#captures-1")
	b.expect("#alerts .subject", "shop.example.com/three")
	b.expect("#rules :is(.name, .count)", "Scanner", "1", "Odd port", "1")

	b.click(".chip")
	b.expect("#shown", "2 of 5")
	b.click("#reset")
	b.click("#priorities button")
	b.expect("#alerts .message", "Secret file")
}

func TestTheTimelineZooms(t *testing.T) {
	b := openOffice(t)
	b.click(".bar:last-child")
	b.expect("#alerts .message", "Odd port")
	b.expect("#from", "2024-05-01 13:00:00.000")
}

func TestSearch(t *testing.T) {
	b := openOffice(t)
	for query, want := range map[string]string{
		"teapot": "1", "SCANNER": "3", "192.0.2.2": "2", "scanner -/two": "2", `"odd port"`: "1", `"port odd"`: "0", "hello": "1", "b.pcap": "2",
	} {
		b.press("/", query)
		b.expect("#shown", want+" of 5")
		b.press(kb.Enter, kb.Escape)
		b.expect("#shown", "5")
	}
}

func TestOpeningAnAlert(t *testing.T) {
	b := openOffice(t)
	b.click("#alerts-4")
	b.expect("#detail h2", "3Odd port")
	b.expect("#detail .text", "hello··")

	b.click("#alerts-0")
	b.expect("#detail .text mark", "/etc/", "passwd")
	b.expect("#detail .hex > mark", "2f 65 74 63 2f", "70 61", "73 73 77 64")
	b.expect("#detail .text", "/get?f=/etc/x/passwd")
	b.expectField("Packet", "3 of captures/a.pcap")
	b.expectField("Time", "2024-05-01 12:00:02.000000 UTC")
	b.expectField("hostname", "shop.example.com")
	b.expectField("http_user_agent", "Teapot/1.0")
	b.expect("#wireshark", "ip.addr == 192.0.2.2 && ip.addr == 192.0.2.80 && tcp.port == 1003 && tcp.port == 80")
	b.expect("#rule", strings.Split(officeRules, "\n")[1])
	b.expectValue(`[...document.links].map(a => a.href)`, "https://example.org/why")
}

func TestKeyboardAlone(t *testing.T) {
	b := openOffice(t)
	tabTo := func(id string) {
		t.Helper()
		for range 30 {
			if b.press(kb.Tab); b.value("document.activeElement.id") == id {
				return
			}
		}
		t.Fatalf("Tab does not get to %s", id)
	}
	tabTo("bars")
	b.press(kb.ArrowRight, kb.Enter)
	b.expect("#alerts .message", "Odd port")
	b.press(kb.Escape)

	tabTo("rules")
	b.press(kb.Home, "x")
	b.expect("#alerts .message", "Secret file", "Odd port")
	b.press(kb.ArrowDown, kb.Enter)
	b.expect("#alerts .message", "Secret file")
	b.press(kb.Escape)

	tabTo("alerts")
	b.press(kb.End)
	b.expect("#detail h2", "3Odd port")
	b.press("k")
	b.expectField("url", "/three")
	b.press(kb.Enter)
	b.expectValue("document.activeElement.id", "detail")
}

func TestLightAndDark(t *testing.T) {
	b := openOffice(t)
	const scheme = "getComputedStyle(document.body).colorScheme"
	for _, preferred := range []string{"light", "dark"} {
		features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: preferred}}
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
		must(t, err)
		b.expectValue(scheme, preferred)
	}
	b.click("#theme")
	b.expectValue(scheme, "light")
}

func TestNoAlerts(t *testing.T) {
	b := newTab(t).open(writeReport(t, officeRules, map[string]*capture{"a.pcap": new(capture).send(0, "192.0.2.1:1", "192.0.2.2:2", "calm")}))
	b.expect("#total, #alerts", "0 alerts", "No rule matched.")
	b.press("j", "/", "calm")
	b.expect("#shown", "0 of 0")
}

func TestHostileTextStaysText(t *testing.T) {
	const markup = `<img src=missing.png onerror=alert(1)><script>alert(2)<!--{{data}}`
	const closing = "</script></style>" + markup
	rules := fmt.Sprintf(`alert http any any -> any any (msg:"%s"; http.user_agent; content:"<img"; reference:url,javascript://%%0aalert(3); `+
		`reference:x,javascript:alert(4); reference:url,data://text/html,x; reference:url,https://a.example@b.example/; `+
		`reference:url,http://example.org/'onfocus='alert(5); sid:1;)
alert tcp any any -> any any (msg:"skipped"; <b>bold:1; sid:2;)`, closing+"\u202e")
	b := newTab(t).open(writeReport(t, rules, map[string]*capture{
		markup + ".pcap": new(capture).send(0, "192.0.2.1:1001", "192.0.2.80:80", get("/<svg/onload=alert(6)>", closing+"\u202e\x1b")),
	}))
	b.expect("#detail h2 > :last-child", closing+`\xe2\x80\xae`)
	b.expectField("http_user_agent", closing+`\u{202e}\x1b`)
	b.expect("#detail .text", closing+"····")
	b.expect("#alerts .subject", "shop.example.com/<svg/onload=alert(6)>")
	b.click("#captures-0")
	b.expect(".chip", markup+".pcap")
	b.expectValue(`document.querySelectorAll(".references li").length`, "5")
	b.expectValue(`[...document.links].map(a => a.host)`, "example.org")
	b.expectValue(`document.querySelectorAll("img, svg, #skipped b, [onfocus], main script").length`, "0")
}

// The policy is the last defence, and this also shows that a tab notices what it should.
func TestThePolicyRefusesMarkupAndRequests(t *testing.T) {
	b := openOffice(t)
	b.expectValue(`(() => { try { total.innerHTML = "<b>" } catch (e) { return e.name } })()`, "TypeError")
	run(b, chromedp.Evaluate[chromedp.Void](`document.addEventListener("securitypolicyviolation", e => window.refused = e.effectiveDirective); new Image().src = "a.png"`))
	b.expectValue("window.refused", "img-src")
	if len(b.takeComplaints()) == 0 {
		t.Error("the tab noticed nothing")
	}
}
