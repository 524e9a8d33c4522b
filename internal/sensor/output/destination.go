package output

import (
	"errors"
	"io"
	"os"
	"sync"

	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
)

// flushBytes is how much a Destination gathers before it writes.
const flushBytes = 64 << 10

// A Destination gathers records and writes them out whole, so that no reader
// or rotation sees half a line. Its first error stays. Goroutines may share it.
type Destination struct {
	mutex   sync.Mutex
	pending []byte
	err     error
	to      io.Writer

	file    *os.File         // set by Append and Create
	reopens bool             // set by Append
	whole   *atomicfile.File // set by Replace
}

// Stream returns a Destination that writes to w.
func Stream(w io.Writer) *Destination { return &Destination{to: w} }

// Append returns a Destination that adds to the file at path.
func Append(path string) (*Destination, error) {
	file, err := openForAppend(path)
	if err != nil {
		return nil, err
	}
	return &Destination{to: file, file: file, reopens: true}, nil
}

func openForAppend(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil && endsMidLine(path) {
		_, _ = file.WriteString("\n") // if the disk is still full, the next write says so
	}
	return file, err
}

// endsMidLine reports whether a full disk or a crash cut the file's last line.
func endsMidLine(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var last [1]byte
	_, err = file.ReadAt(last[:], info.Size()-1)
	return err == nil && last[0] != '\n'
}

// Create returns a Destination that starts the file at path anew.
func Create(path string) (*Destination, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	return &Destination{to: file, file: file}, nil
}

// Replace returns a Destination whose file appears at path on Commit.
func Replace(path string) (*Destination, error) {
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &Destination{to: file, whole: file}, nil
}

// Write takes one or more whole records.
func (d *Destination) Write(records []byte) (int, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.pending = append(d.pending, records...); len(d.pending) >= flushBytes {
		d.flush()
	}
	return len(records), d.err
}

// Flush writes what has been gathered.
func (d *Destination) Flush() error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.flush()
	return d.err
}

func (d *Destination) flush() {
	if d.err == nil && len(d.pending) > 0 {
		_, d.err = d.to.Write(d.pending)
	}
	d.pending = d.pending[:0]
}

// Reopen turns to a new file if log rotation has renamed the one that is
// appended to. If that fails, the old one stays in use.
func (d *Destination) Reopen() error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.flush(); !d.reopens {
		return nil
	}
	file, err := openForAppend(d.file.Name())
	if err != nil {
		return err
	}
	d.err = errors.Join(d.err, d.file.Close())
	d.to, d.file = file, file
	return nil
}

// Commit ends the output as complete.
func (d *Destination) Commit() error {
	if err := d.Flush(); err == nil && d.whole != nil {
		return d.whole.Commit()
	}
	return d.Close()
}

// Close ends the output without Commit: what Replace began is dropped.
func (d *Destination) Close() error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.flush()
	if d.whole != nil {
		d.whole.Discard()
	}
	if d.file != nil {
		d.err = errors.Join(d.err, d.file.Close())
		d.file, d.reopens = nil, false
	}
	return d.err
}
