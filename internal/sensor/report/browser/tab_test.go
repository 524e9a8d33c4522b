package browser

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// patience is how long a page may take to get to a state. It is no measure of speed.
const patience = time.Minute

// A tab fails its test if the page throws, breaks its policy, opens a dialog, or requests
// anything but itself.
type tab struct {
	t   testing.TB
	ctx context.Context

	mutex      sync.Mutex
	complaints []string
}

func newTab(t testing.TB) *tab {
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium")), chromedp.UserDataDir(profileFolder(t)),
		chromedp.WindowSize(1440, 900), chromedp.StartTimeout(patience), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, flag := range []string{
		"headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-component-update", "disable-sync",
	} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &tab{t: t, ctx: ctx}
	t.Cleanup(func() {
		_ = chromedp.Cancel(ctx) // asks the browser to quit; if it does not, stopBrowser kills it
		closeTab()
		stopBrowser()
		for _, complaint := range b.takeComplaints() {
			t.Error(complaint)
		}
	})
	must(t, chromedp.Listen(ctx, b.listen))
	return b
}

// profileFolder is not t.TempDir, which fails the test if a dying process of the browser still writes there.
func profileFolder(t testing.TB) string {
	folder, err := os.MkdirTemp("", "dpimatch-chromium") //nolint:usetesting // see above
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(folder) })
	return folder
}

func (b *tab) listen(event any) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		isPage := e.Type == network.ResourceTypeDocument && strings.HasPrefix(e.Request.URL, "file://") && strings.HasSuffix(e.Request.URL, "/report.html")
		if !isPage && e.Request.URL != "data:," {
			b.complaints = append(b.complaints, "request: "+e.Request.URL)
		}
	case *runtime.EventExceptionThrown:
		b.complaints = append(b.complaints, fmt.Sprintf("exception: %s %+v", e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			b.complaints = append(b.complaints, "console: "+e.Entry.Text)
		}
	case *page.EventJavascriptDialogOpening:
		b.complaints = append(b.complaints, "dialog: "+e.Message)
	}
}

func (b *tab) takeComplaints() []string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	complaints := b.complaints
	b.complaints = nil
	return complaints
}

func run[T any](b *tab, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	must(b.t, err)
	return result
}

func (b *tab) open(path string) *tab {
	b.t.Helper()
	run(b, chromedp.Navigate("file://"+path))
	b.expectValue(`document.body.getAttribute("aria-busy")`, "false")
	return b
}

// click lets the page settle, and then aims at a place: a list replaces its rows whenever it is
// redrawn, so a node may be gone by the time that it is clicked.
func (b *tab) click(selector string) {
	b.t.Helper()
	middle := run(b, chromedp.Evaluate[[]float64](fmt.Sprintf(`(async () => {
		await new Promise(requestAnimationFrame);
		await new Promise(requestAnimationFrame);
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "nearest"});
		const {x, y, width, height} = element.getBoundingClientRect();
		return [x + width / 2, y + height / 2];
	})()`, selector), chromedp.EvalAwaitPromise))
	run(b, chromedp.MouseClickXY(middle[0], middle[1]))
}

// press sends each key's text with its keydown, as a keyboard does. With chromedp.KeyEvent, a
// key that the page has taken for a shortcut would be typed as well.
func (b *tab) press(keys ...string) {
	b.t.Helper()
	for _, key := range strings.Join(keys, "") {
		events := kb.Encode(key) // keydown, the text if there is one, and keyup
		down, up := events[0], events[len(events)-1]
		down.Text = events[1].Text
		for _, event := range []*input.DispatchKeyEventParams{down, up} {
			_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, *event)
			must(b.t, err)
		}
	}
}

func (b *tab) value(expression string) string {
	b.t.Helper()
	return run(b, chromedp.Evaluate[string]("String("+expression+")"))
}

// expectValue waits until a JavaScript expression, as a string, is want.
func (b *tab) expectValue(expression, want string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); b.value(expression) != want; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("%s\n got: %s\nwant: %s", expression, b.value(expression), want)
		}
	}
}

// expect waits until the selected elements hold the texts.
func (b *tab) expect(selector string, texts ...string) {
	b.t.Helper()
	b.expectValue(fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.textContent).join(" | ")`, selector), strings.Join(texts, " | "))
}

// expectField waits until the open alert has a field with the value.
func (b *tab) expectField(name, value string) {
	b.t.Helper()
	b.expectValue(fmt.Sprintf(`[...document.querySelectorAll("#detail dt")].find(e => e.textContent === %q)?.nextSibling.textContent`, name), value)
}
