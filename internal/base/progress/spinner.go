package progress

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const spinInterval = 100 * time.Millisecond

// Spin shows that a job of unknown length is under way, and for how long, until stop is called.
func Spin(label string) (stop func()) {
	if bar := New(label); bar != nil {
		return spin(bar.out, label, patience)
	}
	return func() {}
}

// spin leaves the cursor at the start of the line, so that a warning from the job prints over it.
func spin(out io.Writer, label string, delay time.Duration) (stop func()) {
	began, done := time.Now(), make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		line := ""
		for wait := delay; ; wait = spinInterval {
			select {
			case <-time.After(wait):
				line = fmt.Sprintf("%s %.1f s", label, time.Since(began).Seconds())
				fmt.Fprint(out, line+"\r")
			case <-done:
				if line != "" {
					fmt.Fprint(out, strings.Repeat(" ", len(line))+"\r")
				}
				return
			}
		}
	})
	return sync.OnceFunc(func() {
		close(done)
		drawing.Wait()
	})
}
