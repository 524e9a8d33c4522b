// Package progress shows how far a long job is, on standard error if that is
// a terminal.
package progress

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// patience is how long a job may take before it is worth a bar.
const patience = 300 * time.Millisecond

// A Bar is safe for concurrent use. A nil Bar shows nothing.
type Bar struct {
	mutex   sync.Mutex
	out     io.Writer
	label   string
	inBytes bool
	showAt  time.Time
	bar     *progressbar.ProgressBar
}

// New returns a bar that counts things, or nil without a terminal.
func New(label string) *Bar { return onTerminal(label, false) }

// NewBytes returns a bar that counts bytes, or nil without a terminal.
func NewBytes(label string) *Bar { return onTerminal(label, true) }

func onTerminal(label string, inBytes bool) *Bar {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return &Bar{out: os.Stderr, label: label, inBytes: inBytes, showAt: time.Now().Add(patience)}
}

// Set reports that done of total are finished. It suits matcher.Options.Progress.
func (b *Bar) Set(done, total int) { b.Set64(int64(done), int64(total)) }

// Set64 is Set for sizes of files. A total of zero means that it is unknown.
func (b *Bar) Set64(done, total int64) {
	if b == nil {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if time.Now().Before(b.showAt) {
		return
	}
	if total <= 0 {
		total = -1
	}
	if b.bar == nil {
		b.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(b.out),
			progressbar.OptionSetDescription(b.label),
			progressbar.OptionShowBytes(b.inBytes),
			progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(20),
			progressbar.OptionSetSpinnerChangeInterval(0),
			progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionClearOnFinish())
	} else if total > 0 && total != b.bar.GetMax64() {
		b.bar.ChangeMax64(total)
	}
	_ = b.bar.Set64(done) // a bar that cannot be drawn harms nothing
}

// Beside returns a writer to file that clears the bar first, if the two share a terminal.
func (b *Bar) Beside(file *os.File) io.Writer {
	if b == nil || !term.IsTerminal(int(file.Fd())) {
		return file
	}
	return clearingWriter{b, file}
}

type clearingWriter struct {
	bar *Bar
	to  io.Writer
}

func (w clearingWriter) Write(p []byte) (int, error) {
	w.bar.Clear()
	return w.to.Write(p)
}

// Clear wipes the bar off its line, so that other text can be printed. The
// next Set draws it again.
func (b *Bar) Clear() {
	if b == nil {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.bar != nil {
		_ = b.bar.Clear()
	}
}
