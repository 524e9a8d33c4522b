package browser

import (
	"bytes"
	"flag"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
)

var remakePicture = flag.Bool("picture", false, "remake docs/report.png")

// TestPicture opens what the manual shows: the starter rules on the sample capture.
func TestPicture(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	execute(t, exec.Command(command, "-pcap", "examples/sample.pcap", "-report", path), root)
	b := newTab(t).open(path)
	run(b, chromedp.EmulateViewport(1440, 760))
	b.click("#alerts-3")
	b.expect("#detail h2 > :last-child", "SQL-INJECTION UNION SELECT in a URI")
	if *remakePicture {
		shrink := exec.Command("pngquant", "--force", "--strip", "--nofs", "--output", "docs/report.png", "128", "-")
		shrink.Stdin = bytes.NewReader(run(b, chromedp.CaptureScreenshot()))
		execute(t, shrink, root)
	}
}
